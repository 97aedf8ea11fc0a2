"""Array types, and the decorator for compiled loops."""

from __future__ import annotations

import hashlib
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any, Callable, TypeVar, cast

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Shapes = NDArray[np.object_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


@cache
def _digest(module_name: str) -> bytes:
    """Of a module's source, and of the modules whose kernels it imports."""
    module = sys.modules[module_name]
    called = {one.__module__ for one in vars(module).values() if isinstance(one, Dispatcher)}
    others = b"".join(map(_digest, sorted(called - {module_name})))
    return hashlib.sha256(Path(str(module.__file__)).read_bytes() + others).digest()


def kernel(function: _Function) -> _Function:
    """Compile a hot loop. It is cached on disk and runs beside other threads."""
    # numba would not notice a change in a kernel that this one calls, so the folder's name does.
    home = os.environ.get("NUMBA_CACHE_DIR") or Path.home() / ".cache" / "contigua"
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(Path(home, _digest(function.__module__).hex()[:12]))
    try:
        options: Any = {"cache": True, "nogil": True, "no_cfunc_wrapper": True}
        return cast(
            _Function, _without_literals(numba.njit(error_model="numpy", **options)(function))
        )
    finally:
        config.CACHE_DIR = usual


def subkernel(function: _Function) -> _Function:
    """Compile a part of a kernel. Only compiled code can call it, which halves the compile time."""
    return _part(function)


def inlined(function: _Function) -> _Function:
    """Compile a small part that makes no arrays, and so need not count references."""
    return _part(function, _nrt=False, forceinline=True)


def _part(function: _Function, **options: Any) -> _Function:
    options.update(nogil=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
    return cast(_Function, _without_literals(numba.njit(**options)(function)))


def _without_literals(dispatcher: Any) -> Any:
    """Or numba would compile it once more for each constant that it is called with."""
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: template_for(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )
    return dispatcher


# numpy 1 on Windows makes 32-bit integers unless told, and kernels take 64 bits only.
def indices(first: int, last: int | None = None) -> Ints:
    return np.arange(first, last, dtype=np.int64)


def unlabelled(count: int) -> Ints:
    return np.full(count, -1, np.int64)


def ranks(keep: Mask) -> Ints:
    """Each kept entry's place among the kept ones."""
    return np.cumsum(keep, dtype=np.int64) - 1


def offsets(counts: Ints) -> Ints:
    """Where each run starts in a flat array, and where the last one ends."""
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(counts, dtype=np.int64)])


def mask_of(chosen: Any, length: int) -> Mask:
    mask = np.zeros(length, bool)
    mask[chosen] = True
    return mask


def totals(groups: Ints, values: Any, count: int) -> Floats:
    """The sum of the values in each of `count` groups."""
    return np.bincount(groups, values, count).astype(np.float64)


def members(labels: Ints) -> list[Ints]:
    """The indices with label 0, 1, 2 and so on. Negative labels belong nowhere."""
    labelled = np.flatnonzero(labels >= 0)
    if not len(labelled):
        return []
    order = labelled[np.argsort(labels[labelled], kind="stable")]
    return np.split(order, offsets(np.bincount(labels[labelled]))[1:-1])
