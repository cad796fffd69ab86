"""The keys under which a store keeps results. They are the same in every process.

A pickle will not do for a key: it depends on the order of sets, and on which objects are shared. A
change to this file changes keys, and so makes users' stored results unreachable.
"""

import ast
import copyreg
import enum
import functools
import hashlib
import importlib.util
import linecache
import pathlib
import reprlib
import sys
import types
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from suppose._errors import StoreError

#: The pickle protocol whose description of an object is digested.
_PROTOCOL = 4
_LITERALS = (type(None), bool, int, float, complex, str, bytes)
_OWN_DECORATORS = {"derive", "forbid"}

_Definition = ast.FunctionDef | ast.Lambda


def value_key(value: object) -> bytes:
    """A digest of the type and the contents of a value."""
    try:
        return _of_value(value)
    except Exception as error:  # An object's own code may raise anything.
        cause = "it contains itself" if isinstance(error, RecursionError) else error
        raise StoreError(
            f"{reprlib.repr(value)} cannot be part of a stored call's key ({cause}); "
            "pass a name for it instead, or give the call `stored=False`"
        ) from error


def function_key(function: Callable[..., object]) -> bytes:
    """A digest of a function's source, without the values that it captures."""
    if isinstance(function, functools.partial):
        bound = value_key((function.args, function.keywords))
        return _digest("partial", [function_key(function.func), bound])
    if not isinstance(type(function).__call__, types.FunctionType) and not hasattr(
        function, "__qualname__"
    ):
        return value_key(function)  # such as `operator.itemgetter(1)`
    return _digest("function", [part.encode() for part in _sources(function, [])])


def _digest(tag: str, parts: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256()
    for part in (tag.encode(), *parts):
        digest.update(len(part).to_bytes(8, "little"))
        digest.update(part)
    return digest.digest()


def _name(value: Any) -> bytes:
    return f"{getattr(value, '__module__', '')}:{value.__qualname__}".encode()


def _of_value(value: Any) -> bytes:
    kind = type(value)
    if kind is str:
        return _digest("str", [value.encode(errors="surrogatepass")])
    if kind in (bytes, bytearray):
        return _digest(kind.__name__, [value])
    if kind in (int, float):
        return _digest(kind.__name__, [(hex(value) if kind is int else value.hex()).encode()])
    if kind in (type(None), bool, complex, type(...)):
        return _digest("literal", [repr(value).encode()])
    if kind in (tuple, list):
        return _digest(kind.__name__, map(_of_value, value))
    if kind is dict:
        return _digest("dict", map(_of_value, value.items()))
    if isinstance(value, set | frozenset):
        state = _of_value(getattr(value, "__dict__", None))
        return _digest("set", [_name(kind), state, *sorted(map(_of_value, value))])
    if isinstance(value, pathlib.PurePath):
        return _digest("path", [_of_value(str(value))])
    if isinstance(value, enum.Enum):
        return _digest("enum", [_name(kind), _of_value((value.name, value.value))])
    if isinstance(value, type):
        return _class_key(value)
    if isinstance(value, types.ModuleType):
        return _digest("module", [value.__name__.encode()])
    if isinstance(value, types.FunctionType):
        # As an argument, a function is told from its siblings by what it captures.
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        state = _of_value((captured, value.__defaults__, value.__kwdefaults__))
        return _digest("closure", [_name(value), function_key(value), state])
    if isinstance(value, types.MethodType):
        return _digest("method", [_name(value), function_key(value), _of_value(value.__self__)])
    if callable(value) and hasattr(value, "__wrapped__"):
        return _digest("wrapper", [_of_object(value), _of_value(value.__wrapped__)])
    return _of_object(value)


@functools.lru_cache(maxsize=256)
def _class_key(kind: type) -> bytes:
    return _digest("class", [part.encode() for part in _sources(kind, [])])


def _of_object(value: Any) -> bytes:
    """The digest of what `pickle` would rebuild an object from."""
    reducer = copyreg.dispatch_table.get(type(value))
    reduced = reducer(value) if reducer else value.__reduce_ex__(_PROTOCOL)
    if isinstance(reduced, str):
        return _digest("global", [f"{getattr(value, '__module__', '')}:{reduced}".encode()])
    build, *rest = reduced
    parts = [list(part) if isinstance(part, Iterator) else part for part in rest]
    # The source of a library's own constructor would change with every release of Python.
    is_named = isinstance(build, types.FunctionType)
    return _digest("object", [_name(build) if is_named else _of_value(build), _of_value(parts)])


def _sources(function: Any, seen: list[object]) -> Iterator[str]:
    """The source of a callable, and of the callables that it holds, as a decorator's wrapper does."""
    if any(function is other for other in seen):
        return
    seen.append(function)
    held: list[object]
    if isinstance(function, types.FunctionType):
        yield _source(function)
        held = [*map(_contents, function.__closure__ or ()), *_defaults(function)]
        held += getattr(function, "registry", {}).values()  # of `functools.singledispatch`
    elif isinstance(function, types.MethodType | staticmethod | classmethod):
        held = [function.__func__]
    elif isinstance(function, type):
        yield _name(function).decode()
        own = (base for base in function.__mro__ if not _is_from_a_library(base))
        held = [getattr(one, "fget", one) for base in own for one in vars(base).values()]
        held = [one for one in held if not isinstance(one, type)]
    elif isinstance(function, functools.partial):
        held = [function.func]
    elif isinstance(call := type(function).__call__, types.FunctionType):
        held = [call, type(function), *getattr(function, "__dict__", {}).values()]
    else:
        yield (
            _name(function).decode() if hasattr(function, "__qualname__") else repr(type(function))
        )
        held = []
    for inner in [*held, getattr(function, "__wrapped__", None)]:
        if callable(inner) or isinstance(inner, classmethod):
            yield from _sources(inner, seen)


def _is_from_a_library(kind: type) -> bool:
    """Whether a class is Python's or an installed one. Those count by their names alone."""
    if kind.__module__.partition(".")[0] in sys.stdlib_module_names - {"__main__"}:
        return True
    file = getattr(sys.modules.get(kind.__module__), "__file__", None) or ""
    return not {"site-packages", "dist-packages"}.isdisjoint(pathlib.PurePath(file).parts)


def _contents(cell: types.CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _defaults(function: types.FunctionType) -> list[object]:
    return [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]


def _source(function: types.FunctionType) -> str:
    """A function's source in a standard layout, or its bytecode where the source is not known."""
    code = function.__code__
    defaults = _defaults(function)
    definition = _definition(code, "".join(linecache.getlines(code.co_filename)))
    if definition is None:
        definition = (importlib.util.MAGIC_NUMBER + _bytecode(code)).hex()
    else:
        # The source shows how these start out, and a function may well change them.
        defaults = [one for one in defaults if not isinstance(one, list | dict | set)]
    return definition + _digest("defaults", map(_of_default, defaults)).hex()


def _of_default(value: object) -> bytes:
    """A default that is not plain data is as good as captured."""
    if isinstance(value, tuple | frozenset | list | set | dict):
        parts = list(map(_of_default, value.items() if isinstance(value, dict) else value))
        return _digest("several", sorted(parts) if isinstance(value, set | frozenset) else parts)
    return _of_value(value) if type(value) in _LITERALS else b""


def _definition(code: types.CodeType, text: str) -> str | None:
    """The source of `code`, unless `text` has been edited since, or has rivals on the same line."""
    definitions, compiled = _parse(text)
    found = definitions.get(code.co_firstlineno, [])
    rivals = (other for other in compiled if other.co_firstlineno == code.co_firstlineno)
    if len(found) != 1 or _bytecode(code) not in map(_bytecode, rivals):
        return None
    if isinstance(found[0], ast.FunctionDef):
        # A new cost, say, must not lose the results.
        found[0].decorator_list = [d for d in found[0].decorator_list if not _is_own_decorator(d)]
    return ast.unparse(found[0])


def _is_own_decorator(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "attr", "") in _OWN_DECORATORS


@functools.lru_cache(maxsize=8)
def _parse(text: str) -> tuple[dict[int, list[_Definition]], list[types.CodeType]]:
    """The definitions in a file by their first lines, and all the code that it compiles to."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
            compiled = [compile(tree, "<source>", "exec", dont_inherit=True)]
    except (SyntaxError, ValueError):
        return {}, []
    for code in compiled:
        compiled += [inner for inner in code.co_consts if isinstance(inner, types.CodeType)]
    definitions: dict[int, list[_Definition]] = {}
    for node in ast.walk(tree):
        if isinstance(node, _Definition):
            first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
            definitions.setdefault(first, []).append(node)
    return definitions, compiled


def _bytecode(code: types.CodeType) -> bytes:
    """A digest of what `code` does, whatever its file and lines."""
    constants = [
        _bytecode(one) if isinstance(one, types.CodeType) else _of_value(one)
        for one in code.co_consts
    ]
    names = (code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars)
    shape = _of_value((names, code.co_argcount, code.co_kwonlyargcount))
    return _digest("code", [code.co_code, code.co_exceptiontable, shape, *constants])
