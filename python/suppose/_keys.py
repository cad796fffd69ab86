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
            "pass a name for it instead, or give the call `store=False`"
        ) from error


def function_key(function: Callable[..., object]) -> bytes:
    """A digest of a function's source, without the values that it captures."""
    if isinstance(function, functools.partial):
        bound = value_key((function.args, function.keywords))
        return _digest("partial", [function_key(function.func), bound])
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
        return _digest("dict", sorted(map(_of_value, value.items())))
    if isinstance(value, set | frozenset):
        state = _of_value(getattr(value, "__dict__", None))
        return _digest("set", [_name(kind), state, *sorted(map(_of_value, value))])
    if isinstance(value, pathlib.PurePath):
        return _digest("path", [_of_value(str(value))])
    if isinstance(value, enum.Enum):
        return _digest("enum", [_name(kind), _of_value((value.name, value.value))])
    if isinstance(value, type):
        return _digest("class", [_name(value)])
    if isinstance(value, types.ModuleType):
        return _digest("module", [value.__name__.encode()])
    if isinstance(value, types.FunctionType):
        # As an argument, a function is told from its siblings by what it captures.
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        state = _of_value((captured, value.__defaults__, value.__kwdefaults__))
        return _digest("closure", [_name(value), function_key(value), state])
    return _of_object(value)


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
    """The source of a callable, and of the functions that it wraps, as a decorator does."""
    if any(function is other for other in seen):
        return
    seen.append(function)
    if isinstance(function, types.FunctionType):
        yield _source(function)
        for cell in function.__closure__ or ():
            if isinstance(inner := _contents(cell), types.FunctionType):
                yield from _sources(inner, seen)
    elif isinstance(function, types.MethodType):
        yield from _sources(function.__func__, seen)
    elif isinstance(function, type):
        yield _name(function).decode()
        yield from _sources(function.__init__, seen)  # type: ignore[misc]
    elif isinstance(call := type(function).__call__, types.FunctionType):
        yield from _sources(call, seen)
    elif hasattr(function, "__qualname__"):
        yield _name(function).decode()
    else:
        yield value_key(function).hex()
    if hasattr(function, "__wrapped__"):
        yield from _sources(function.__wrapped__, seen)


def _contents(cell: types.CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _source(function: types.FunctionType) -> str:
    """A function's source in a standard layout, or its bytecode where the source is not known."""
    code = function.__code__
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    definition = _definition(code, "".join(linecache.getlines(code.co_filename)))
    if definition is None:
        return (importlib.util.MAGIC_NUMBER + _bytecode(code) + value_key(defaults)).hex()
    return definition + value_key([one for one in defaults if type(one) in _LITERALS]).hex()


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
