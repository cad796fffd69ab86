"""Product configuration."""

from dataclasses import dataclass
from typing import Literal, Self

from suppose import _arguments, _engine
from suppose._answers import Stream, named_sets
from suppose._arguments import Names


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """Whether some product has a selection, and the features that are `on` or `off` in all that do."""

    valid: bool
    on: frozenset[str]
    off: frozenset[str]


class FeatureModel:
    """The features of a product line and their constraints.

    Every question is about a selection: the features to `select`, and those to `deselect`. In
    answers, `"Motor"` is a feature that was selected, and `"!Motor"` one that was deselected.
    """

    def __init__(self, native: _engine.Configurator) -> None:
        self._native = native
        _arguments.warn(native.warnings, depth=2)

    @classmethod
    def load(cls, path: _arguments.Path, *, format: Literal["uvl", "dimacs"] | None = None) -> Self:
        """Reads a model in UVL, FeatureIDE's XML or DIMACS. `format` is for where that is unclear."""
        if format not in (None, "uvl", "dimacs"):
            raise ValueError(f'format is "uvl" or "dimacs", not {format!r}')
        is_dimacs = None if format is None else format == "dimacs"
        return cls(_engine.Configurator(_arguments.existing(path), is_dimacs))

    @property
    def features(self) -> list[str]:
        """Their names, in the order declared."""
        return self._native.features

    def configure(self, select: Names = (), deselect: Names = ()) -> Configuration:
        """What a selection forces. With none, that is the core features and the dead ones."""
        forced = self._native.forced(_picks(select, deselect))
        return Configuration(
            valid=forced is not None,
            on=frozenset(name for name, is_on in forced or () if is_on),
            off=frozenset(name for name, is_on in forced or () if not is_on),
        )

    def conflicts(
        self, select: Names = (), deselect: Names = (), *, max_size: int | None = None
    ) -> Stream[frozenset[str]]:
        """The minimal parts of a selection that no product has."""
        picks, size = _picks(select, deselect), _arguments.size(max_size)
        return named_sets(self._native.minimal_sets(True, picks, size))

    def repairs(
        self, select: Names = (), deselect: Names = (), *, max_size: int | None = None
    ) -> Stream[frozenset[str]]:
        """The minimal parts of a selection to drop so that some product has the rest."""
        picks, size = _picks(select, deselect), _arguments.size(max_size)
        return named_sets(self._native.minimal_sets(False, picks, size))

    def explain(self, select: Names = (), deselect: Names = ()) -> list[tuple[int, str]] | None:
        """The line and text of each of a minimal set of constraints that rules a selection out.

        It is `None` if the selection is valid.
        """
        return self._native.explain(_picks(select, deselect))


def _picks(select: Names, deselect: Names) -> list[tuple[str, bool]]:
    sides = ((select, True), (deselect, False))
    return [(name, is_on) for names, is_on in sides for name in _arguments.names(names)]
