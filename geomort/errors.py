"""What the library raises and warns with."""

import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in what the user gave. The message names the cause and the remedy.

    A flag that it advises, such as --allow-rejects, is the argument of the same name, `allow_rejects`.

    Example:
        >>> geomort.FitSettings(method="magic")
        Traceback (most recent call last):
        geomort.errors.InputError: There is no method 'magic'. Choose from local-linear, kernel, glm, forest.
    """


class GeomortWarning(UserWarning):
    """Something the user should know about a result that is still sound.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=geomort.GeomortWarning):
        ...     quotes = geomort.lookup("FY1 1AD")  # Any warning would now stop the program.
    """


def warn(message: str) -> None:
    warnings.warn(message, GeomortWarning, stacklevel=3)


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items for a message: "a, b and 3 more"."""
    names = [str(item) for item in items]
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun: "1 row", "1,200 rows"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
