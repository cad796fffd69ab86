#!/usr/bin/env python3
"""Fails if the files of a crate import each other in a circle.

Usage: import_cycles.py SOURCE_FOLDER...

A file imports another if its code names an item that the other defines, by a `use` or by a path.
A re-export is followed to the defining file, and is not itself an import. Test modules are left
out. The check reads text and does not resolve types, so it does not see a call of a method that an
`impl` block in another file defines.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

#: A path from the crate's root, such as ("cli", "output").
ItemPath = tuple[str, ...]

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\bb?r(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL
)
#: rustfmt puts the closing brace of a top-level module in the first column.
TEST_MODULE = re.compile(r"^#\[cfg\(test\)\]\n[^\n]*mod \w+ \{.*?^\}", re.DOTALL | re.MULTILINE)
USE = re.compile(r"\b(pub(?:\([^)]*\))? )?use ([^;]+);")
MODULE_DECLARATION = re.compile(r"\bmod \w+;")
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


@dataclass(frozen=True)
class Use:
    name: str
    path: ItemPath
    is_reexport: bool


@dataclass(frozen=True)
class Module:
    file: Path
    uses: list[Use]
    #: The source without comments, literals, tests, and `use` and `mod` declarations.
    code: str


def flatten(tree: str) -> Iterator[tuple[str, ItemPath]]:
    """The names that a use tree such as `a::{self, b as c}` binds, each with its path."""
    prefixes: list[ItemPath] = [()]
    for text, delimiter in re.findall(r"([^{},]*)([{},])", tree + ","):
        written, _, alias = text.strip().partition(" as ")
        path = prefixes[-1] + tuple(filter(None, written.split("::")))
        if delimiter == "{":
            prefixes.append(path)
        elif written:
            path = path[:-1] if written == "self" else path
            yield alias or path[-1], path
        if delimiter == "}":
            prefixes.pop()


def read_module(file: Path) -> Module:
    text = TEST_MODULE.sub("", COMMENT_OR_LITERAL.sub("", file.read_text()))
    uses = [
        Use(name, path, is_reexport=bool(visibility))
        for visibility, tree in USE.findall(text)
        for name, path in flatten(tree)
    ]
    return Module(file, uses, MODULE_DECLARATION.sub("", USE.sub("", text)))


class Crate:
    def __init__(self, root: Path) -> None:
        self.modules: dict[ItemPath, Module] = {}
        for file in sorted(root.rglob("*.rs")):
            path = file.relative_to(root).with_suffix("").parts
            if "tests" not in path:
                is_folder = path[-1] == "mod" or path == ("lib",)
                self.modules[path[:-1] if is_folder else path] = read_module(file)
        if () not in self.modules:
            sys.exit(f"{root} has no lib.rs")

    def definer(
        self, start: ItemPath, path: ItemPath, followed: frozenset[Use] = frozenset()
    ) -> ItemPath | None:
        """The module that defines what `path` names in `start`, or None if it is another crate's."""
        here = start
        for index, name in enumerate(path):
            uses = [u for u in self.modules[here].uses if u.name == name and u not in followed]
            if name == "crate":
                here = ()
            elif name == "super":
                here = here[:-1]
            elif (*here, name) in self.modules:
                here = (*here, name)
            elif uses:
                return self.definer(here, uses[0].path + path[index + 1 :], followed | {uses[0]})
            elif name != "self":
                return here if index > 0 else None
        return here

    def imports(self, start: ItemPath) -> set[ItemPath]:
        module = self.modules[start]
        words = set(re.findall(r"\w+", module.code))
        paths = [use.path for use in module.uses if not use.is_reexport or use.name in words]
        paths += [tuple(path.split("::")) for path in PATH.findall(module.code)]
        definers = (self.definer(start, path) for path in paths)
        return {definer for definer in definers if definer is not None and definer != start}


def find_cycle(root: Path) -> list[Path]:
    """Files of which each imports the next, the last being the first. Empty if there are none."""
    crate = Crate(root)
    try:
        TopologicalSorter({path: sorted(crate.imports(path)) for path in crate.modules}).prepare()
    except CycleError as error:
        return [crate.modules[path].file for path in reversed(error.args[1])]
    return []


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for root in sys.argv[1:]:
        if cycle := find_cycle(Path(root)):
            sys.exit("A circle of imports:\n  " + "\n  imports ".join(map(str, cycle)))
        print(f"The imports of {root} form no circle.")


if __name__ == "__main__":
    main()
