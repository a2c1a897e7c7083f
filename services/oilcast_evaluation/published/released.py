"""What an edition of version 0.2.0 meant. It stored only what was typed."""

from oilcast.errors import InvalidInput
from oilcast.market.markets import is_crude
from oilcast.modelling.specs import split_list, split_spec


def as_it_was_meant(model: str, target: str, nested: bool = False) -> str:
    """The text that gives that version's numbers today."""
    try:
        name, typed = split_spec(model)
        members = split_list(typed.get("members", "")) if name == "combine" else []
    except InvalidInput:
        return model
    options = dict(typed)
    if name == "default":
        options.setdefault("recipe", "2")
    elif name == "midas" and typed.get("beta") != "1":
        options["growth"] = "linear"
    elif name == "futures-curve" and not is_crude(target):
        options |= {"crude": "none", "own_curve": "false"}
    elif members:
        options["members"] = "+".join(as_it_was_meant(x, target, nested=True) for x in members)
    if options == typed:
        return model
    text = ",".join(f"{key}={value}" for key, value in options.items())
    return f"{name}({text})" if nested else f"{name}:{text}"
