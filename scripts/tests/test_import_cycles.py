"""The import check finds circles however they are written, and only circles."""

import tempfile
import unittest
from pathlib import Path

from import_cycles import find_cycle

CRATE = {
    "lib.rs": "mod a;\nmod b;\npub use a::A;\npub use b::{B, C as Renamed};",
    "a.rs": "use crate::B;\npub struct A(B);",
    "b/mod.rs": "mod inner;\npub use inner::{B, C};",
    "b/inner.rs": "pub struct B;\npub struct C;\n",
}


def cycle_with(addition: str) -> set[str]:
    """The files on a circle, once `addition` is appended to b/inner.rs."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in CRATE.items():
            file = Path(folder, name)
            file.parent.mkdir(exist_ok=True)
            file.write_text(text + addition if name == "b/inner.rs" else text)
        return {file.name for file in find_cycle(Path(folder))}


class ImportCycles(unittest.TestCase):
    def test_circles_are_found(self) -> None:
        for addition in [
            "use crate::a::A;",
            "use crate::A as Other;",
            "use crate::{b::{C}, a::{self}};",
            "use super::super::a::*;",
            "fn f() -> crate::A {}",
            "const Q: char = '\"';\nfn f<'a>(_: &'a crate::A) { \"\" }",
            "#[cfg(test)]\nmod tests {\n}\nuse crate::A;",
        ]:
            with self.subTest(addition):
                self.assertEqual(cycle_with(addition), {"a.rs", "inner.rs"})

    def test_other_mentions_are_no_imports(self) -> None:
        for addition in [
            "",
            "use crate::Renamed;",
            "use other::a::A;",
            "/// See [`crate::A`].",
            'const S: &str = r#"" crate::A"#;',
            "#[cfg(test)]\nmod tests {\n    use crate::A;\n}",
        ]:
            with self.subTest(addition):
                self.assertEqual(cycle_with(addition), set())
