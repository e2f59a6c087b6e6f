"""Errors that a user can act on."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A file, option or setting is wrong. The message names the place and the remedy."""


class DataUnavailableError(InputError):
    """A public data set is neither on disk nor reachable."""


class ClusterError(Exception):
    """The Dask cluster failed. No InputError, which would pass for a model that does not apply."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that points from a mistyped `word` to the valid choices, dotted keys too."""
    names = list(choices)
    by_lower_case = {name.lower().rpartition(".")[2]: name for name in reversed(names)}
    by_lower_case |= {name.lower(): name for name in names}
    if close := get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7):
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    return f"Choose from: {abridge(names, 30)}."


def abridge(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and a count of the rest."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
