"""Finds the changes between two API listings that could stop a user's code from compiling.

A listing has a line `path: declaration` for each item. Types and traits are compared member by
member, after the Cargo Book's chapter "SemVer Compatibility". Signatures are compared as text,
apart from layout and the names of parameters, so a harmless generalisation is reported too.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

NON_EXHAUSTIVE = "#[non_exhaustive]"
PRIVATE_FIELDS = "/* private fields */"
PROVIDED_BODY = "{ ... }"


@dataclass
class Api:
    #: What users may rely on. None of it may go.
    offers: set[str] = field(default_factory=set)
    #: For each trait, the members that an implementor must write. None may be added.
    required: dict[str, set[str]] = field(default_factory=dict)


def normalise(declaration: str) -> str:
    """Drops what users cannot depend on: rustdoc's line breaks and the names of parameters."""
    text = re.sub(r",? \)", ")", declaration.replace("( ", "("))
    return re.sub(
        r"\bfn [^;{]*",
        lambda signature: re.sub(r"(?<=[( ])[a-z_]\w*: ", "", signature[0]),
        text,
    )


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts, depth = [""], 0
    for token in re.findall(r"->|.", text):
        depth += (token in "([{<") - (token in ")]}>")
        if token == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts if part.strip()]


def head_and_body(declaration: str) -> tuple[str, str]:
    head, _, body = declaration.partition("{")
    return head.strip(), body.removesuffix("}")


def type_offers(declaration: str) -> Iterator[str]:
    """What a struct, enum or variant offers: itself, its members, and that there are no more.

    Only the last is lost when a member is added, and an extensible type never made that offer.
    """
    is_extensible = declaration.startswith(NON_EXHAUSTIVE)
    declaration = declaration.removeprefix(NON_EXHAUSTIVE).strip()
    declaration = declaration.replace(f"({PRIVATE_FIELDS});", f" {{ {PRIVATE_FIELDS} }}")
    head, body = head_and_body(declaration)
    yield head
    names = []
    for member in split_outside_brackets(body.replace(PRIVATE_FIELDS, ""), ","):
        offers = list(type_offers(member))
        names.append(offers[0])
        yield from (f"{head} has {offer}" for offer in offers)
    if not is_extensible and PRIVATE_FIELDS not in body:
        yield f"{head} is exhaustive, with [{', '.join(sorted(names))}]"


def trait_members(body: str) -> Iterator[tuple[str, bool]]:
    """Each member of a trait, and whether an implementor must write it."""
    body = re.sub(r"// (Required|Provided) (associated \w+|methods?)", "", body)
    for member in split_outside_brackets(body.replace(PROVIDED_BODY, "= ...;"), ";"):
        with_default = re.fullmatch(r"(fn .*) = \.\.\.|(const .*?) = .*", member)
        if with_default:
            yield with_default[1] or with_default[2], False
        else:
            yield member, True


def read_api(listing: Iterable[str]) -> Api:
    api = Api()
    for line in listing:
        path, _, declaration = line.strip().partition(": ")
        declaration = normalise(declaration)
        if declaration.startswith("pub trait "):
            head, body = head_and_body(declaration)
            members = dict(trait_members(body))
            offers = [head, *(f"{head} has {member}" for member in members)]
            api.required[path] = {member for member, required in members.items() if required}
        elif declaration.removeprefix(NON_EXHAUSTIVE).startswith(("pub struct ", "pub enum ")):
            offers = list(type_offers(declaration))
        else:
            offers = [declaration]
        api.offers |= {f"{path}: {offer}" for offer in offers}
    return api


def breaking_changes(released: Iterable[str], current: Iterable[str]) -> list[str]:
    old, new = read_api(released), read_api(current)
    changes = [f"gone: {offer}" for offer in old.offers - new.offers]
    for path, required in old.required.items():
        added = new.required.get(path, set()) - required
        changes += [f"newly required: {path}: {member}" for member in added]
    return sorted(changes)
