"""`oilcast models`."""

from typing import TYPE_CHECKING, Annotated

import typer

from oilcast_cli import output, session
from oilcast_cli.output import Format, FormatOption

if TYPE_CHECKING:
    from oilcast.client.client import ModelDescription


def models(
    name: Annotated[str, typer.Argument(help="Show this model's method and options.")] = "",
    format: FormatOption = Format.TABLE,
    server: session.Server = None,
) -> None:
    """List the models, or explain one."""
    with session.client(server) as client:
        found = client.models(name)
    if name and format is Format.TABLE:
        _print_page(found[0])
        return
    rows = [model.model_dump(mode="json") for model in found]
    columns = list(rows[0]) if format is Format.JSON else ["name", "family", "summary"]
    output.print_rows(rows, columns, format)


def _print_page(model: "ModelDescription") -> None:
    facts = {
        "Source": model.source,
        "Family": model.family,
        "Frequencies": ", ".join(model.frequencies),
        "Needs": ", ".join(("the target", *model.needs)) + "; cpi with --real",
        "Uses if there": ", ".join(model.may_use),
    }
    print(f"{model.name}: {model.summary}\n\n{model.method}\n")
    print(*(f"{key + ':':<15}{value}" for key, value in facts.items() if value), "", sep="\n")
    rows = [
        (
            option.name,
            option.default,
            option.description
            + (f" One of: {', '.join(option.choices)}." if option.choices else ""),
        )
        for option in model.options
    ]
    output.print_table(("option", "default", "meaning"), rows)
    if model.examples:
        print("\nExamples:", *(f"  --model '{example}'" for example in model.examples), sep="\n")
