"""Every registered model and every variant that it declares."""

from oilcast.registry import model_class, model_names

EVERY_SPEC = list(
    dict.fromkeys(spec for name in model_names() for spec in model_class(name).examples or (name,))
)
