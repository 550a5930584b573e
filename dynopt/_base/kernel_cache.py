"""Machine code on disk, keyed on all that went into it.

Numba's own cache looks only at the file that a kernel is in. Yet the machine code also holds every
kernel that it calls and every constant that they read, wherever those are. So each entry here
carries a *fingerprint* of all that, and is compiled again when the fingerprint differs.

The cache is only ever a saving. A damaged entry is a miss, and with nowhere to write, kernels are
compiled in every process.
"""

import functools
import hashlib
import logging
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize
from numba.extending import is_jitted


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """One file for each signature of one kernel, so that processes cannot disturb each other."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None."""
        context.refresh()
        try:
            with self._path(signature, context.codegen()).open("rb") as file:
                if file.readline() == self._header:
                    return self._numba.rebuild(context, pickle.load(file))
        except Exception:  # Unpickling a damaged file can raise anything.
            return None
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a compiled kernel, or say once why that is not possible."""
        try:
            if self._numba.check_cachable(compiled):
                self._numba.locator.ensure_cache_path()
                content = self._header + serialize.dumps(self._numba.reduce(compiled))
                _replace(self._path(signature, compiled.codegen), content)
        except (OSError, RuntimeError):  # The latter is Numba's word for "no folder is writable".
            _warn_uncached()

    @functools.cached_property
    def _numba(self) -> Any:
        """Numba's choice of a folder, and its way of storing machine code."""
        return caching.CompileResultCacheImpl(self._kernel.py_func)

    @functools.cached_property
    def _header(self) -> bytes:
        return f"{fingerprint(self._kernel)} {numba.__version__} {np.__version__}\n".encode()

    def _path(self, signature: Any, codegen: Any) -> Path:
        function = self._kernel.py_func
        variant = _digest(repr((_shape_of(signature), codegen.magic_tuple())))[:16]
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}.{variant}"
        folder = Path(self._numba.locator.get_cache_path())
        return folder / f"{name}.{sys.implementation.cache_tag}.nbc"


def fingerprint(kernel: Any) -> str:
    """A digest of the code, options and constants of a kernel and of all that it can call."""
    return _digest("\n".join(_describe(kernel, set())))


def _describe(value: Any, seen: set[Any]) -> Iterator[str]:
    """Whatever about a value can shape machine code. Line numbers and docstrings do not."""
    if is_jitted(value):
        yield f"{value.__module__}.{value.__qualname__}"
        options = *sorted(value.targetoptions.items()), *sorted(value.locals.items())
        yield from _describe((*options, value.py_func), seen)
    elif isinstance(value, FunctionType):
        if value not in seen:
            seen.add(value)
            closure = tuple(cell.cell_contents for cell in value.__closure__ or ())
            yield from _describe((value.__defaults__, closure), seen)
            yield from _describe_code(value.__code__, value, seen)
    elif isinstance(value, tuple | frozenset | set):  # The order of a set varies between processes.
        yield f"{_shape_of(type(value))} {len(value)}"
        for item in value if isinstance(value, tuple) else sorted(value, key=repr):
            yield from _describe(item, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, ModuleType):
        yield value.__name__
    else:
        yield repr(_shape_of(value))


def _describe_code(code: CodeType, function: Callable[..., Any], seen: set[Any]) -> Iterator[str]:
    yield f"{code.co_code.hex()} {code.co_names} {code.co_varnames}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _describe_code(constant, function, seen)
        elif constant is not function.__doc__:
            yield from _describe(constant, seen)
    # A name is looked up among the globals, and in any module of the same package among them.
    package = (function.__globals__.get("__package__") or function.__module__).partition(".")[0]
    scopes = [function.__globals__]
    for scope in scopes:
        for value in (scope[name] for name in code.co_names if name in scope):
            if not isinstance(value, ModuleType):
                yield from _describe(value, seen)
            elif value.__name__.startswith(package) and all(vars(value) is not s for s in scopes):
                scopes.append(vars(value))


def _shape_of(kind: Any) -> Any:
    """A type as its name shows it, but with the fields of named tuples, which that leaves out."""
    if isinstance(kind, tuple | list):
        return [_shape_of(part) for part in kind]
    if isinstance(kind, numba.types.BaseTuple):
        return _shape_of(getattr(kind, "instance_class", None)), _shape_of(kind.types)
    if isinstance(kind, type) and issubclass(kind, tuple):
        return kind, getattr(kind, "_fields", ()), getattr(kind, "_field_defaults", {})
    return kind


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@functools.cache
def _warn_uncached() -> None:
    logging.getLogger("dynopt").warning(
        "Compiled kernels cannot be kept, so every run compiles them again. "
        "Set NUMBA_CACHE_DIR to a folder that can be written."
    )
