"""The base of every validated, immutable value, and its error messages."""

from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from oilcast.errors import InvalidInput


class Validated(BaseModel):
    """A frozen pydantic model that refuses unknown fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    #: Its fields are a forecast's options, so an error says which of them it is about.
    has_options: ClassVar[bool] = False

    @classmethod
    def checked(cls, **fields: Any) -> Self:
        """Build one from a user's input, raising `InvalidInput` in plain words."""
        try:
            return cls(**fields)
        except ValidationError as error:
            refused, place = InvalidInput(explain(error)), error.errors()[0]["loc"][:1]
            if cls.has_options:
                refused.option = next((name for name in cls.model_fields if (name,) == place), "")
            raise refused from None


def explain(error: ValidationError) -> str:
    """The first thing that is wrong, as one sentence."""
    problem = error.errors()[0]
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    field = ".".join(part for part in problem["loc"][:2] if isinstance(part, str))
    if not field:
        return reason
    if problem["type"] == "missing":
        return f"'{field}' is required."
    return f"Bad value {str(problem['input'])[:60]!r} for '{field}': {reason.rstrip('.')}."
