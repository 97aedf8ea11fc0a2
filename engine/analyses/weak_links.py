"""The name under which the analyses report a plan's flags."""

from ..output.flags.survey import report_flags as warn_of_weak_links

__all__ = ["warn_of_weak_links"]
