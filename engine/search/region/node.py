"""A node of the search for one region, and what a thread brings to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, Protocol

from ...control.state import SolveState
from .guide import Guide
from .heuristics import Heuristics
from .rooted_tree import CutLibrary


@dataclass
class Worker:
    number: int
    state: SolveState
    heuristics: Heuristics
    publish: Callable[[], None]  # announce that a running node's bound has risen
    advise: Callable[[Guide], None]
    library: CutLibrary


class Node(Protocol):
    bound: float

    def run(self, worker: Worker) -> list[Node]:
        """The nodes that between them hold every better plan that this one held."""
