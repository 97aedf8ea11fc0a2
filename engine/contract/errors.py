"""Failures that a user can act on. Their text is shown as it is, without a traceback."""

import traceback
from pathlib import Path

from .text import tr


class ContiguaError(Exception):
    """Any failure with a message for the user."""


class InputError(ContiguaError):
    """A parameter, a field value or a layer cannot be used."""


class NoPlanError(ContiguaError):
    """The run ended without a plan. `proven` tells "none exists" from "none found in time"."""

    def __init__(self, message: str, proven: bool) -> None:
        super().__init__(message)
        self.proven = proven


def unexpected(error: BaseException) -> str:
    """A fault of ours in one line, with enough to find it."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    return tr(
        "Contigua met an internal error, and nothing was written. Please report this: {detail}",
        detail=f"{type(error).__name__}: {error} ({Path(place.filename).name}:{place.lineno})",
    )
