"""Finds models by name, through the `oilcast.models` entry points of installed packages."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib.metadata import EntryPoint, entry_points

from oilcast.errors import InvalidInput, NotFound, did_you_mean
from oilcast.modelling.model import Specification
from oilcast.modelling.specs import CLASS_IN_A_FILE, split_spec

#: By name, the caller's own classes. Only `client.own_models` adds any, so a server has none.
_own: dict[str, type[Specification]] = {}


@cache
def _entry_points() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="oilcast.models")}


def model_names() -> list[str]:
    return sorted(_entry_points())


@contextmanager
def with_own_models(classes: Mapping[str, type[Specification]]) -> Iterator[None]:
    _own.update(classes)
    try:
        yield
    finally:
        for name in classes:
            _own.pop(name, None)
        parse_model.cache_clear()


def own_runs() -> tuple[str, ...]:
    """The `own_run` of each of the caller's classes that can be asked for just now."""
    return tuple(kind.own_run for kind in _own.copy().values())


def not_run_here(name: str) -> InvalidInput:
    return InvalidInput(
        f"'{name}' is your own code, which only a forecast or a backtest without a server runs, "
        "and only if --model names it. For a server, an edition or a plan file, install it as a "
        "package with an `oilcast.models` entry point."
    )


def model_class(name: str) -> type[Specification]:
    """Imports only the model that is asked for."""
    if name in _own:
        return _own[name]
    if CLASS_IN_A_FILE.match(name):
        raise not_run_here(name)
    if name.endswith(".py"):
        raise InvalidInput(f"Name the model's class after its file, as in {name}:Name.")
    if name not in _entry_points():
        raise NotFound(
            f"Unknown model '{name}'.{did_you_mean(name, _entry_points())} "
            "`oilcast models` lists them."
        )
    found = _entry_points()[name].load()
    if not (isinstance(found, type) and issubclass(found, Specification) and found.name == name):
        raise InvalidInput(f"The entry point '{name}' is not an oilcast model of that name.")
    return found


@lru_cache(maxsize=1024)
def parse_model(text: str) -> Specification:
    """The model that `name:key=value,...` specifies."""
    name, options = split_spec(text)
    kind = model_class(name)
    for key in options:
        if key not in kind.model_fields:
            raise InvalidInput(
                f"'{name}' has no option '{key}'.{did_you_mean(key, kind.model_fields)} "
                f"Its options are: {', '.join(sorted(kind.model_fields))}."
            )
    try:
        return kind.checked(**options)
    except InvalidInput as error:
        raise type(error)(f"In model '{text}': {error}") from None


def latest_recipe() -> int:
    """What `default` stands for in this release."""
    return int(dict(parse_model("default"))["recipe"])
