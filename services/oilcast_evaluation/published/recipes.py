"""Which recipe the name `default` stood for on the day of an edition."""

from oilcast.errors import InvalidInput
from oilcast.modelling.specs import split_spec

#: Version 0.2.0 stored the bare name, and no other version does.
OF_BARE_NAME = 2


def with_recipe(text: str, recipe: int) -> str:
    """The specification, with the recipe written out if it is `default` and names none."""
    try:
        name, options = split_spec(text)
    except InvalidInput:
        return text
    if name != "default" or "recipe" in options:
        return text
    written = {**options, "recipe": str(recipe)}
    return f"{name}:{','.join(f'{key}={value}' for key, value in written.items())}"
