"""Computing an edition again, and comparing every number."""

from collections.abc import Iterator, Mapping

import numpy as np

from oilcast.arrays import Floats
from oilcast.market.question import Question
from oilcast.messages.editions import Edition, Verification
from oilcast.modelling.forecast import Failure, Forecast
from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse
from oilcast.version import code_version
from oilcast.wire.fields import from_message
from oilcast.wire.replies import reply_from_message
from oilcast_evaluation.published.asking import Forecaster, pinned
from oilcast_evaluation.published.tables import Role

#: Another processor or BLAS sums in another order.
_TOLERANCE = 1e-9


def verify(
    edition: Edition,
    request: GetForecastRequest,
    replies: Mapping[str, GetForecastResponse],
    forecaster: Forecaster,
) -> Verification:
    request.allow_partial = request.with_context = False
    found: list[tuple[float, str]] = []
    version = code_version()
    for role in (Role.ASKED, Role.EXTENDED):
        if role not in replies:
            continue
        question = from_message(replies[role].question, Question)
        asked = pinned(request, edition, replies[Role.ASKED], question)
        asked.models[:] = edition.specifications
        again = forecaster.attempt(asked)
        if isinstance(again, Failure):
            found.append((0.0, f"It cannot be computed again: {again.message}"))
            break
        version = again.code_version
        for each, typed in zip(again.answers, edition.models, strict=True):
            each.model = typed
        found += _compared(replies[role], again)
    differences = list(dict.fromkeys(text for _, text in found if text))
    verified = not differences
    if differences and version != edition.code_version:
        differences.append(
            f"It was published with oilcast {edition.code_version}, and this is {version}. A model "
            "may have changed since: verify it with that release."
        )
    return Verification(
        edition=edition,
        verified=verified,
        code_version=version,
        largest_difference=max(gap for gap, _ in found),
        differences=tuple(differences),
    )


def _compared(
    stored: GetForecastResponse, again: GetForecastResponse
) -> Iterator[tuple[float, str]]:
    """For each model, its largest gap and, if it differs, how."""
    then, now = reply_from_message(stored), reply_from_message(again)
    for model, published in then.forecasts.items():
        answer = now.answers[model]
        if answer.failure is not None:
            yield 0.0, f"{model} now has no forecast: {answer.failure.message}"
            continue
        old, new = _prices(published), _prices(answer.unwrap())
        if then.periods != now.periods or not np.array_equal(np.isnan(old), np.isnan(new)):
            yield 0.0, f"{model} now covers other periods, or has gained or lost its range."
            continue
        gaps = np.nan_to_num(np.abs(new - old))
        row = int(gaps.max(axis=1).argmax())
        if gaps.max() > _TOLERANCE * np.nan_to_num(np.abs(old)).max():
            yield gaps.max(), f"{model} differs by up to {gaps.max():.3g}, in {then.periods[row]}."
        elif not _are_tied_alike(published, answer.unwrap()):
            yield gaps.max(), f"{model} has other sample paths."
        else:
            yield gaps.max(), ""


def _prices(forecast: Forecast) -> Floats:
    ranges = [] if forecast.quantiles is None else [forecast.quantiles]
    return np.column_stack([forecast.mean, *ranges])


def _are_tied_alike(published: Forecast, again: Forecast) -> bool:
    if published.joint is None or again.joint is None:
        return published.joint is None
    pairs = (
        (published.joint.knots, again.joint.knots),
        (published.joint.correlation, again.joint.correlation),
    )
    return all(
        old.shape == new.shape and np.allclose(old, new, _TOLERANCE, _TOLERANCE, equal_nan=True)
        for old, new in pairs
    )
