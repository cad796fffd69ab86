"""The API guard passes additions and fails on breaking changes, made to a released listing."""

import unittest

from compatibility import breaking_changes
from public_api import RELEASES

LISTING = (RELEASES / "b212ca8" / "public-api.txt").read_text()

COMPATIBLE = {
    "a function": (
        "suppose::Budget: pub fn new",
        "suppose::f: pub fn f()\nsuppose::Budget: pub fn new",
    ),
    "a variant of a non-exhaustive enum": ("{ Atms, Ddb,", "{ Atms, New(u8, u8), Ddb,"),
    "a field of a non-exhaustive struct": ("pub switches: u64,", "pub switches: u64, pub n: u8,"),
    "a private field": ("pub switches: u64,", "pub switches: u64, /* private fields */"),
    "a field of a non-exhaustive variant": ("Overflow { node", "Overflow { n: u8, node"),
    "a provided method": ("fn pop(&mut self);", "fn pop(&mut self); fn f(&self) -> u8 { ... }"),
    "a first provided method": ("-> bool; }", "-> bool; // Provided method fn f() { ... } }"),
    "a default for a required method": ("fn pop(&mut self);", "fn pop(&mut self) { ... }"),
    "a parameter's name": ("max_size(self, size: usize)", "max_size( self, most: usize, )"),
    "private layout": ("Env(/* private fields */);", "Env { /* private fields */ }"),
}

BREAKING = {
    "a parameter's type": ("max_size(self, size: usize)", "max_size(self, size: u32)"),
    "a lost variant": ("{ Atms, Ddb,", "{ Atms,"),
    "a lost field": (" pub switches: u64,", ""),
    "a field's type": ("pub switches: u64", "pub switches: u32"),
    "a lost field of a variant": ("Overflow { node: Node,", "Overflow {"),
    "a field of an exhaustive variant": ("Undeclared(Term),", "Undeclared(Term, u8),"),
    "a variant of an exhaustive enum": ("{ Ok(()),", "{ Ok(()), New,"),
    "an enum made non-exhaustive": ("pub enum RuleResult", "#[non_exhaustive]pub enum RuleResult"),
    "a required method": ("fn pop(&mut self);", "fn pop(&mut self); fn f(&self);"),
    "a required type": ("type Instance;", "type Instance; type New;"),
    "a lost default": ("-> Option<usize> { ... }", "-> Option<usize>;"),
    "a supertrait": ("pub trait Poset {", "pub trait Poset: Send {"),
}


def changes_after(old: str, new: str) -> list[str]:
    assert old in LISTING, old
    return breaking_changes(LISTING.splitlines(), LISTING.replace(old, new).splitlines())


class Compatibility(unittest.TestCase):
    def test_compatible_changes_pass(self) -> None:
        for name, edit in COMPATIBLE.items():
            with self.subTest(name):
                self.assertEqual(changes_after(*edit), [])

    def test_breaking_changes_fail(self) -> None:
        for name, edit in BREAKING.items():
            with self.subTest(name):
                self.assertNotEqual(changes_after(*edit), [])

    def test_the_loss_of_a_line_fails(self) -> None:
        for line in LISTING.splitlines():
            with self.subTest(line):
                self.assertNotEqual(breaking_changes([line], []), [])
