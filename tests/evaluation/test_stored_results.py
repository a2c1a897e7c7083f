from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from oilcast.client.backtest_result import BacktestResult
from oilcast.errors import OilcastError
from oilcast.limits import MAX_MESSAGE_BYTES
from oilcast.messages.backtest import FORECAST_COLUMNS, BacktestSpec, Track
from oilcast.modelling.distribution import Distribution
from oilcast.presenting.scores.setting import command
from oilcast.presenting.scores.text import summary
from oilcast.statistics.comparison import all_scores
from oilcast.v1 import backtest_pb2 as pb
from oilcast.wire.backtests import from_parts, spec_to_message, to_parts
from oilcast.wire.fields import from_message, to_message
from tests.evaluation.backtests import eventful, renamed


@pytest.fixture(scope="module")
def backtest():
    return eventful()


def test_a_backtest_survives_its_bytes(backtest):
    stored = [part.SerializeToString() for part in to_parts(backtest)]
    opened = from_parts(map(pb.BacktestPart.FromString, stored))
    with np.printoptions(threshold=10**6, precision=17):
        assert repr(opened) == repr(backtest)


def test_every_field_of_the_spec_travels():
    spec = BacktestSpec(
        models=("a", "b"),
        target="rac",
        real=True,
        frequency="annual",
        year_start=7,
        first_origin="2001",
        last_outcome="2002",
        horizons=(2, 5),
        benchmark="b",
        seed=2**32 - 1,
        window=7,
        estimation_starts=("1999",),
        step=3,
        log_errors=True,
        common_origins=True,
        variance="harvey",
    )
    assert from_message(to_message(spec, pb.BacktestSpec), BacktestSpec) == spec
    assert from_message(pb.BacktestSpec(models=["a"]), BacktestSpec) == BacktestSpec(models="a")


def test_a_frequency_that_was_not_given_stays_open_on_the_way():
    for fields in ({}, {"frequency": "monthly"}):
        arrived = from_message(spec_to_message(BacktestSpec(**fields)), BacktestSpec)
        assert arrived.has_frequency == bool(fields)


def test_a_result_that_names_no_variance_keeps_harveys_in_its_report_too():
    backtest = eventful(variance="harvey")
    parts = list(to_parts(backtest))
    parts[0].header.spec.ClearField("variance")
    opened = from_parts(parts)
    assert repr(all_scores(opened)) == repr(backtest.scores) != repr(eventful().scores)
    assert "Harvey's" in summary(opened)
    assert "--variance harvey" in command(opened.spec)


def test_a_large_backtest_travels_in_small_parts(backtest):
    values = np.random.default_rng(0).normal(size=(4_000, 10, 7))
    knots = np.tile(values, 4)
    large = replace(
        backtest,
        spec=backtest.spec.model_copy(update={"horizons": tuple(range(1, 11))}),
        origins=np.arange(4_000),
        outcomes=values[..., 0],
        tracks={"gbm": Track(values[..., 1], values, tails=Distribution(knots, np.arange(28.0)))},
    )
    parts = list(to_parts(large))
    assert max(part.ByteSize() for part in parts) < MAX_MESSAGE_BYTES / 3
    track = from_parts(parts).tracks["gbm"]
    np.testing.assert_array_equal(track.quantiles, values)
    np.testing.assert_array_equal(track.tails.knots, knots)
    assert track.tails.scores.tolist() == list(range(28))


def test_an_unknown_part_is_skipped_and_a_missing_one_is_noticed(backtest):
    parts = list(to_parts(backtest))
    from_the_future = pb.BacktestPart.FromString(b"\xa2\x06\x00")
    assert from_parts([*parts, from_the_future]).notes == backtest.notes
    with pytest.raises(OilcastError, match="incomplete"):
        from_parts(parts[:-1])


def test_a_figure_that_an_old_result_lacks_does_not_apply(backtest):
    parts = list(to_parts(backtest))
    parts[1].scores.rows[0].ClearField("pinball")
    assert np.isnan(from_parts(parts).scores[0].pinball)


def test_the_forecast_frame_gives_back_the_scores(backtest):
    result = BacktestResult(backtest, job=None)
    forecasts, scores = result.forecasts, result.scores.set_index(["model", "horizon"])
    assert tuple(forecasts.columns) == FORECAST_COLUMNS
    by_cell = forecasts.groupby(["model", "horizon"])
    np.testing.assert_allclose(by_cell["error"].mean()[scores.index], scores["mean_error"])
    failed = forecasts[forecasts["failure"] != ""]
    assert (len(failed), set(failed["failure"])) == (15, {"price is stale."})
    assert forecasts.iloc[1][["horizon", "period"]].tolist() == [3, "2000-04"]
    assert result.leave_one_out["mspe_ratio_without"].tolist() == [1, 1, 1]


def test_a_result_plots_and_displays_names_as_text():
    name = r"<script>$\oops$</script>"
    result = BacktestResult(renamed(eventful(name), "gbm", name), job=None)
    assert "<script>" not in result._repr_html_()
    assert name in repr(result)
    axes = result.plot(Figure().add_subplot())
    axes.figure.draw_without_rendering()
    assert axes.lines[1].get_ydata().tolist() == result.scores["mspe_ratio"][:3].tolist()
