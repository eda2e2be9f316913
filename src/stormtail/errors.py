"""What stormtail raises and warns of, and the wording that its messages share."""

import difflib
from collections.abc import Iterable


class StormtailError(Exception):
    """A fault that the user can act on. Commands print it without a traceback."""


class InputError(StormtailError, ValueError):
    """Bad data, settings or files. The message names the place and the cause."""


class FitError(StormtailError, RuntimeError):
    """A model could not be fitted to valid input."""


class ConvergenceWarning(UserWarning):
    """A fit finished, but its draws should not be trusted as they stand."""


def unknown(what: str, name: object, valid: Iterable[str]) -> str:
    """Say that `name` is no valid `what`, and offer the nearest one."""
    names = list(valid)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.0)
    if not nearest:
        return f"unknown {what} {name!r}; none is accepted here"
    return f"unknown {what} {name!r}; did you mean {nearest[0]!r}? (valid: {', '.join(names)})"
