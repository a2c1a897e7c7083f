"""A caller's own `Model` class, made fit to stand beside the installed ones for one call."""

import traceback
import uuid
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import model_validator

from oilcast.errors import FitFailed, OilcastError
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import QUANTILE_LEVELS, Forecast
from oilcast.modelling.model import Family, Model


def adopted(kind: type[Model], label: str, values: Mapping[tuple[str, str], Any]) -> type[Model]:
    """The class under that name. `values` has, by option and text, what that text stands for."""

    class Adopted(kind):  # type: ignore[valid-type,misc]
        __doc__ = kind.__doc__
        name = label
        examples = ()
        family = Family.TIMESERIES
        own_run = uuid.uuid4().hex

        @model_validator(mode="before")
        @classmethod
        def _from_text(cls, options: dict[str, Any]) -> dict[str, Any]:
            return {
                key: values.get((key, each), each) if isinstance(each, str) else each
                for key, each in options.items()
            }

        def forecast(self, market: Market, question: Question) -> Forecast:
            try:
                return _checked(super().forecast(market, question), label)
            except OilcastError:
                raise
            except (Exception, SystemExit) as error:
                file = kind.forecast.__code__.co_filename
                raise FitFailed(f"'{label}' broke down: {located(error, file)}") from None

    return Adopted


def located(error: BaseException, file: str) -> str:
    """The error, and the last line of that file which led to it."""
    frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename == file]
    where = f" (line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{where}"


def _checked(forecast: object, label: str) -> Forecast:
    """Installed models pass the contract test, which this one has not."""
    if not isinstance(forecast, Forecast):
        raise FitFailed(f"'{label}' gave a {type(forecast).__name__}. Return a `Forecast`.")
    mean = np.array(forecast.mean, dtype=np.float64)
    if forecast.quantiles is None:
        return replace(forecast, mean=mean)
    quantiles = np.array(forecast.quantiles, dtype=np.float64)
    if quantiles.shape != (mean.size, len(QUANTILE_LEVELS)) or (np.diff(quantiles) < 0).any():
        levels = ", ".join(f"{level:.0%}" for level in QUANTILE_LEVELS)
        raise FitFailed(
            f"The quantiles of '{label}' need a row for each horizon, which rises through {levels}."
        )
    return replace(forecast, mean=mean, quantiles=quantiles)
