"""The options that commands share, and the client that they lead to."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from oilcast.client.client import Client

Server = Annotated[
    str | None,
    typer.Option(
        "--server",
        metavar="HOST:PORT",
        help="Go through this server; OILCAST_SERVER does the same.",
        show_default=False,
    ),
]
Target = Annotated[str, typer.Option(help="wti, brent, rac or any stored series.")]
Real = Annotated[bool, typer.Option("--real", help="Deflate by the CPI.")]
Seed = Annotated[int, typer.Option(help="Seed of the models that draw random numbers.")]


@contextmanager
def client(server: str | None) -> Iterator["Client"]:
    """A client of the server, or of services in this process if none is named."""
    from oilcast.client.client import connect

    with connect(server) as connected:
        yield connected
