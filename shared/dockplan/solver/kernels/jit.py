"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from dockplan.solver.kernels.indexing import KernelCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels never allocate. Without the runtime, passing an array costs no reference counting.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": KernelCompiler,
}
_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]


def inlined(function: _Function) -> _Function:
    """A step on the hot path, callable from kernels only."""
    compiler = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(_Function, compiler(function))


def routine(function: _Function) -> _Function:
    """A step off the hot path, callable from kernels only."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def entry(function: _Function) -> _Function:
    """A kernel that Python calls. It releases the GIL and is cached on disk."""
    # Numba names the cache after the function, and would miss a change in a file that it calls.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(_Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable: compile at every start.
        return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))
