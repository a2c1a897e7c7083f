"""The base of every validated, immutable value, and its error messages."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from oilcast.errors import InvalidInput


class Validated(BaseModel):
    """A frozen pydantic model that refuses unknown fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def checked(cls, **fields: Any) -> Self:
        """Build one from a user's input, raising `InvalidInput` in plain words."""
        try:
            return cls(**fields)
        except ValidationError as error:
            raise InvalidInput(explain(error)) from None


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
