"""Array types, and the decorator for compiled loops."""

from __future__ import annotations

from typing import Any, Callable, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Shapes = NDArray[np.object_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a hot loop. It is cached on disk and runs beside other threads."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: _Function) -> _Function:
    """Compile a small helper of kernels that makes no arrays, and so need not count references."""
    options: Any = {"nogil": True, "error_model": "numpy", "_nrt": False, "forceinline": True}
    return cast(_Function, numba.njit(**options)(function))


def offsets(counts: Ints) -> Ints:
    """Where each run starts in a flat array, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def mask_of(indices: Ints, length: int) -> Mask:
    mask = np.zeros(length, bool)
    mask[indices] = True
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
    return np.split(order, np.cumsum(np.bincount(labels[labelled]))[:-1])
