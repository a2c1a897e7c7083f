"""The exceptions that oilcast raises. Each message names the cause and, if there is one, a cure."""

from collections.abc import Iterable
from difflib import get_close_matches

from oilcast.text import printable


class OilcastError(Exception):
    """The base of every error that oilcast raises on purpose."""

    #: The option of a forecast that it is about, where it is about one.
    option = ""

    def __str__(self) -> str:
        # Messages quote names and cells that somebody else may have written.
        return printable(super().__str__())


class InvalidInput(OilcastError):
    """A request, an option or a file is wrong as given."""


class NotFound(InvalidInput):
    """No model, series or job has that name."""


class InsufficientData(OilcastError):
    """A series is missing, or too short for the model."""


class StaleData(InsufficientData):
    """A series stopped too long before the origin to be used."""


class FitFailed(OilcastError):
    """An estimation broke down or did not converge."""


class NoResult(OilcastError):
    """A job is still running, was cancelled or failed."""


class Unavailable(OilcastError):
    """A service, store or provider cannot be reached. Trying again may work."""


class Overloaded(Unavailable):
    """A service is at its limit of concurrent work."""


class TimedOut(Unavailable):
    """The deadline passed before the answer came."""


class AccessDenied(OilcastError):
    """The token does not allow this call."""


class Unauthenticated(AccessDenied):
    """The token is missing or unknown."""


_BY_NAME = {
    kind.__name__: kind
    for kind in tuple(globals().values())
    if isinstance(kind, type) and issubclass(kind, OilcastError)
}


def kind_of(error: OilcastError) -> str:
    """The name under which an error travels between processes."""
    return next(kind.__name__ for kind in type(error).__mro__ if kind in _BY_NAME.values())


def rebuild(kind: str, message: str) -> OilcastError:
    """The exception that `kind_of` named."""
    return _BY_NAME.get(kind, OilcastError)(message)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence with the nearest known word, with a leading space, or nothing."""
    nearest = get_close_matches(word.lower(), list(known), n=1)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""
