"""Where a run's messages and progress go."""

from __future__ import annotations

import threading


class Feedback:
    """Collects warnings and shows nothing. Subclasses override `show` and `progress`."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.wants_plans = False  # whether to draw the best plan so far for `plan`
        self.stop_requested = threading.Event()  # ends the search and keeps the best plan

    def info(self, message: str) -> None:
        self.show(message, warning=False)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.show(message, warning=True)

    def show(self, message: str, warning: bool) -> None:
        """Put a line in the log."""

    def progress(self, percent: float) -> None:
        """Move the progress bar."""

    def plan(self, outline: str, gap: float | None) -> None:
        """Show the best plan so far: hex WKB in the input's CRS, and its gap in percent."""
