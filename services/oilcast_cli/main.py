"""The `oilcast` command. Commands import what they need when they run, so help is instant."""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from oilcast.errors import InvalidInput, OilcastError
from oilcast.version import __version__
from oilcast_cli import models, serve, session
from oilcast_cli.backtesting import backtest, jobs, replicate
from oilcast_cli.datasets import data, prune
from oilcast_cli.editions import published
from oilcast_cli.forecasting import forecast
from oilcast_host.processes import ONE_THREAD

BAD_INPUT = 2

_COMMANDS: dict[str, Callable[..., None] | typer.Typer] = {
    "forecast": forecast.forecast,
    "publish": published.publish,
    "backtest": backtest.backtest,
    "replicate": replicate.replicate,
    "models": models.models,
    "data": data.app,
    "published": published.app,
    "jobs": jobs.app,
    "prune": prune.prune,
    "serve": serve.serve,
    "worker": serve.worker,
    "health": serve.health,
}


def _show_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


def _options(
    server: session.Server = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """What will oil cost, how sure is that, and how good has this method really been?"""
    if server:
        os.environ["OILCAST_SERVER"] = server


class _Commands(TyperGroup):
    def make_context(self, *arguments: Any, **options: Any) -> Any:
        _amend(self)
        return super().make_context(*arguments, **options)


def _amend(command: Any) -> None:
    """Typer would show `<bool>` after a flag, and keep only the last of an option's values."""
    for each in command.get_params(command.context_class(command)):
        if getattr(each, "is_flag", False):
            each.metavar = ""
    command.parse_args = partial(_parse_without_loss, command)
    for inner in getattr(command, "commands", {}).values():
        _amend(inner)


def _parse_without_loss(command: Any, context: Any, words: list[str]) -> Any:
    options = (each for each in command.params if each.param_type_name == "option")
    single = [each for each in options if not (each.multiple or each.is_flag)]
    for each in single:
        each.multiple = True
    parser = command.make_parser(context)
    for each in single:
        each.multiple = False
    given = parser.parse_args(words.copy())[0]
    for each in single:
        if len(values := list(dict.fromkeys(given.get(each.name) or ()))) > 1:
            raise InvalidInput(
                f"{each.opts[0]} is given as both {values[0]!r} and {values[1]!r}, and "
                f"`{context.command_path}` takes it once."
            )
    return type(command).parse_args(command, context, words)


def _application(names: Iterable[str]) -> typer.Typer:
    built = typer.Typer(
        cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    built.callback()(_options)
    for name in names:
        if isinstance(command := _COMMANDS[name], typer.Typer):
            built.add_typer(command, name=name)
        else:
            built.command(name)(command)
    return built


app = _application(_COMMANDS)


def main() -> None:
    for name, value in {**ONE_THREAD, "GRPC_VERBOSITY": "NONE"}.items():
        os.environ.setdefault(name, value)
    # Reading every command's options, and searching freshly imported modules for garbage, would
    # each take longer than a cached forecast does.
    named = [word for word in sys.argv[1:2] if word in _COMMANDS]
    if named not in (["serve"], ["worker"]):
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        (_application(named) if named else app)(prog_name="oilcast")
    except OilcastError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except UnicodeEncodeError as error:
        print(
            f"Error: {error.object[:80]!a} cannot be written in {error.encoding}.", file=sys.stderr
        )
        sys.exit(BAD_INPUT)
