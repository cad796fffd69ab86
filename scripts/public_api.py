#!/usr/bin/env python3
"""Checks the public API, as `cargo doc --workspace --no-deps` has written it.

Usage: public_api.py [--update]

The API must be compatible with the listing of every release. It must also match the snapshot of
today's API, so that additions show in review. `--update` rewrites that snapshot.
"""

import difflib
import html
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from compatibility import breaking_changes

ROOT = Path(__file__).resolve().parents[1]
SNAPSHOT = ROOT / "tests" / "public-api.txt"
RELEASES = ROOT / "solvers" / "tests" / "released"
DOCS = ROOT / "target" / "doc"

DECLARATION = re.compile(
    r'<(pre|h3|h4) class="(?:rust item-decl|code-header)">(.*?)</\1>', re.DOTALL
)
#: Auto traits that nobody relies on, or that depend on the compiler's version.
NOISE = re.compile(r"\b(Freeze|Unpin|UnsafeUnpin|UnwindSafe|RefUnwindSafe|StructuralPartialEq) for")


def declarations(page: str) -> Iterator[str]:
    """The item, its impls, and the methods that are its own and not a trait's."""
    page = page.partition('id="blanket-implementations"')[0]
    traits = re.search(r'id="(trait-implementations|implementors|foreign-impls)"', page)
    for found in DECLARATION.finditer(page):
        markup = re.sub(r"<summary.*?</summary>|<a [^>]*tooltip.*?</a>", "", found[2])
        markup = markup.replace("<div", " <div")
        text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())
        is_borrowed = found[1] == "h4" and traits and found.start() > traits.start()
        if not NOISE.search(text) and not (is_borrowed and text.startswith("fn")):
            yield text


def public_api() -> list[str]:
    lines = set()
    for crate in [DOCS / "suppose", DOCS / "suppose_solvers"]:
        for link in re.findall(r'<li><a href="([^"#]*)">', (crate / "all.html").read_text()):
            path = f"{crate.name}/{link}".removesuffix(".html")
            name = re.sub(r"/(\w+\.)?", "::", path)
            lines |= {f"{name}: {text}\n" for text in declarations((crate / link).read_text())}
    return sorted(lines)


def main() -> None:
    current = public_api()
    for release in sorted(filter(Path.is_dir, RELEASES.iterdir())):
        released = (release / "public-api.txt").read_text().splitlines()
        if changes := breaking_changes(released, current):
            sys.exit("\n".join([*changes, f"These changes break the release {release.name}."]))
        print(f"The public API is compatible with the release {release.name}.")
    if sys.argv[1:] == ["--update"]:
        SNAPSHOT.write_text("".join(current))
    recorded = SNAPSHOT.read_text().splitlines(keepends=True)
    if difference := "".join(difflib.unified_diff(recorded, current, "snapshot", "now", n=0)):
        sys.exit(f"{difference}\nThe public API changed compatibly. Accept it with --update.")
    print(f"The public API matches its snapshot of {len(recorded)} lines.")


if __name__ == "__main__":
    main()
