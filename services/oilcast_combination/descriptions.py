"""A model's manual page, from its class."""

from enum import Enum
from inspect import cleandoc
from typing import Any, Literal, get_args, get_origin

from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.modelling.registry import parse_model
from oilcast.modelling.specs import option_text
from oilcast.v1 import forecast_pb2
from oilcast.v1.forecasts_pb2 import ModelDescription, ModelOption


def describe(text: str) -> ModelDescription:
    """`text` may carry options, which can change the series that the model needs."""
    model = parse_model(text)
    summary, _, method = cleandoc(type(model).__doc__ or "").partition("\n")
    offered = set(model.frequencies)
    if Frequency.MONTHLY in offered:
        offered |= {Frequency.QUARTERLY, Frequency.ANNUAL}
    return ModelDescription(
        name=model.name,
        family=model.family,
        summary=summary,
        method=method.strip(),
        source=model.source,
        frequencies=[
            forecast_pb2.Frequency.Value(f"FREQUENCY_{f.name}") for f in Frequency if f in offered
        ],
        needs=model.needs(Question()),
        may_use=model.may_use(Question()),
        examples=model.examples,
        options=[
            ModelOption(
                name=name,
                default="" if field.default is None else option_text(field.default),
                choices=_choices(field.annotation),
                description=field.description or "",
            )
            for name, field in type(model).model_fields.items()
        ],
    )


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [option_text(value) for value in get_args(annotation)]
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return [option_text(member.value) for member in annotation]
    return [choice for part in get_args(annotation) for choice in _choices(part)]
