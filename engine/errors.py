"""Failures that a user can act on. Their text is shown as it is, without a traceback."""


class ContiguaError(Exception):
    """Any failure with a message for the user."""


class InputError(ContiguaError):
    """A parameter, a field value or a layer cannot be used."""


class NoPlanError(ContiguaError):
    """The run ended without a plan. `proven` tells "none exists" from "none found in time"."""

    def __init__(self, message: str, proven: bool) -> None:
        super().__init__(message)
        self.proven = proven
