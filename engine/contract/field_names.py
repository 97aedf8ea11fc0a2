"""Field names that every output format keeps as they are."""

from __future__ import annotations

import re
from collections.abc import Iterable

SHAPEFILE_BYTES = 10
RESERVED = ("fid", "geom", "wkt")


def field_names(
    wanted: Iterable[tuple[str, str]], is_shapefile: bool, taken: Iterable[str] = ()
) -> list[str]:
    """Distinct names, each from a stem and an ending. Where room is short the ending stays."""
    used, names = {*RESERVED, *taken}, []
    for stem, ending in wanted:
        stem = re.sub(r'[,;"\s]+' if is_shapefile else r'[,;"]+', "_", stem.strip())
        attempt = 1
        while (name := _fitted(stem, ending, attempt, is_shapefile)).lower() in used:
            attempt += 1
        used.add(name.lower())
        names.append(name)
    return names


def _fitted(stem: str, ending: str, attempt: int, is_shapefile: bool) -> str:
    ending = f"_{attempt}{ending}" if attempt > 1 else ending
    if is_shapefile:
        stem = stem.encode()[: max(SHAPEFILE_BYTES - len(ending), 1)].decode(errors="ignore")
    return stem + ending
