"""The two shapes of a long answer: a lazy stream, and a finished family of sets."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from suppose import _arguments, _engine

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

#: How many sets a `repr` lists.
_SHOWN = 10

_IN_DOUBT = "a search for integer values gave up, so this answer may be incomplete or too hopeful"


class Stream(_engine.Cursor, Generic[T_co]):
    """An iterator over answers, each of which is sought when it is asked for.

    After an exception, `next` carries on where the search stopped. Other questions may be asked
    in between, but a change to the problem ends the stream with a `RuntimeError`.
    """

    def __init__(self, native: _engine.Stream, convert: Callable[[Any, Any, Any], T_co]) -> None:
        self._convert = convert

    def _warn(self) -> None:
        _arguments.warn([_IN_DOUBT])

    if TYPE_CHECKING:

        def __iter__(self) -> Self: ...
        def __next__(self) -> T_co: ...

    def count(self) -> int:
        """How many answers there are in all, those already taken included.

        This takes none from the stream, and is often far quicker than listing them.
        """
        count = self._native.count()
        if self._native.take_doubt():
            self._warn()
        return count


def named_sets(native: _engine.Stream) -> Stream[frozenset[Any]]:
    """A stream whose sets need no translation."""
    return Stream(native, lambda members, _cost, _details: members)


def priced_sets(native: _engine.Stream) -> Stream[tuple[frozenset[Any], int]]:
    """As `named_sets`, with the cost of each."""
    return Stream(native, lambda members, cost, _details: (members, cost))


def describe_sets(name: str, sets: Iterable[frozenset[object]], count: int) -> str:
    """The first sets of a family, as text."""
    shown = ["{" + ", ".join(sorted(map(repr, one))) + "}" for one in islice(sets, _SHOWN)]
    if count > _SHOWN:
        # Python refuses to print an int of thousands of digits.
        shown.append(f"... {count} in all" if count.bit_length() < 1000 else "...")
    return f"{name}([{', '.join(shown)}])"


class Sets(AbstractSet[frozenset[T]]):
    """A family of sets, such as a label. Iterating gives frozensets, smallest first.

    It is kept in a compact form, so it can be counted and tested with `in` even where it is far
    too large to list. Otherwise it behaves as a frozenset of frozensets.
    """

    def __init__(self, native: _engine.Sets, members: Sequence[T] | Mapping[int, T]) -> None:
        self._native = native
        self._members = members
        self._indices: dict[T, int] | None = None

    def __iter__(self) -> Iterator[frozenset[T]]:
        return self._native.smallest(self._members)

    def likeliest(self) -> Iterator[tuple[frozenset[T], float]]:
        """Each set with the product of its members' probabilities, likeliest first."""
        return self._native.likeliest(self._members)

    def count(self) -> int:
        """How many sets there are. Unlike `len`, it may exceed `sys.maxsize`."""
        return self._native.count()

    def __len__(self) -> int:
        return self.count()

    def __bool__(self) -> bool:
        return self.count() > 0

    @classmethod
    def _from_iterable(cls, sets: Iterable[Any]) -> frozenset[Any]:
        return frozenset(sets)

    def __contains__(self, wanted: object) -> bool:
        if isinstance(wanted, str) or not isinstance(wanted, Iterable):
            raise TypeError(f"the members of a Sets are sets, not {wanted!r}")
        if self._indices is None:
            members = self._members
            pairs = members.items() if isinstance(members, Mapping) else enumerate(members)
            self._indices = {member: index for index, member in pairs}
        try:
            return self._native.contains([self._indices[member] for member in wanted])
        except KeyError:
            return False

    def __repr__(self) -> str:
        return describe_sets("Sets", self, self.count())
