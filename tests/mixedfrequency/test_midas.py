from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS

from benchmarks import record
from oilcast.calendars.days import to_datetime64
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.forecast import NORMAL_SCORES
from oilcast.modelling.registry import parse_model
from oilcast_mixedfrequency import weighting
from oilcast_mixedfrequency.predictors import PREDICTORS
from oilcast_mixedfrequency.readings import Source, Weeks
from tests.support.baumeister import mspe_ratios, success_ratios
from tests.support.markets import ask, day, history

AS_OF = "2018-06-30"
STOCKS = "us_crude_stocks_weekly"
WEIGHTS = ["equal", "almon", "beta", "unrestricted", "monthly"]


def series(snapshot, name, column=1):
    known = snapshot.as_of(day(AS_OF)).observations(name)
    values = known.column(column) if known.columns else known.values
    return pd.Series(values, pd.DatetimeIndex(to_datetime64(known.days)).as_unit("ns")).dropna()


def weeks(values):
    """One row a month: the last value by its end, and by 7, 14 and 21 days before."""
    ends = pd.date_range(values.index[0], AS_OF, freq="ME")
    return pd.DataFrame(
        {week: values.asof(ends - pd.Timedelta(weeks=week)).to_numpy() for week in range(4)}, ends
    )


def returns(values):
    in_order = weeks(values).iloc[:, ::-1]
    return np.log(in_order.stack(future_stack=True)).diff().unstack()


def plain_predictor(snapshot, name, h):
    def read(name, column=1):
        return series(snapshot, name, column)

    def growth(values):
        return np.log(weeks(values)).diff(h)

    return {
        "futures-spread": lambda: np.log(weeks((read("wti_futures", h) / read("wti")).dropna())),
        "gasoline-spread": lambda: np.log(weeks((42 * read("gasoline") / read("wti")).dropna())),
        "baltic-dry": lambda: growth(read("baltic_dry")),
        "inventories": lambda: growth(read(STOCKS).shift(5, "D")),
        "oil-equities": lambda: returns(read("oil_equities")),
        "oil-equities-excess": lambda: returns(read("oil_equities") / read("equities")),
        "fed-funds": lambda: weeks(read("fed_funds")).diff(h),
        "libor": lambda: weeks(read("libor", 3)).diff(h),
        "dollar": lambda: growth(read("dollar_index")),
        "brent,transform=growth": lambda: growth(read("brent")),
        "brent,transform=change": lambda: weeks(read("brent")).diff(h),
        "brent,transform=return": lambda: returns(read("brent")),
        "brent,transform=level": lambda: weeks(read("brent")),
        "brent,transform=log": lambda: np.log(weeks(read("brent"))),
    }[name]()


def with_series(snapshot, *histories):
    return Snapshot.of([*snapshot.histories.values(), *histories])


@pytest.mark.parametrize(
    "predictor",
    [name for name in PREDICTORS if name != "raw-materials"]
    + [f"brent,transform={each}" for each in ("growth", "change", "return", "level", "log")],
)
def test_every_predictor_agrees_with_pandas_and_statsmodels(simulated, predictor):
    spec = f"midas:predictor={predictor},weights=unrestricted"
    is_real = not parse_model(spec).chosen.is_nominal
    forecast = ask(spec, simulated, AS_OF, real=is_real).unwrap()
    prices = series(simulated, "wti").resample("ME").mean()
    if is_real:
        cpi = simulated.as_of(day(AS_OF)).monthly("cpi")[-len(prices) :]
        prices *= cpi[-1] / cpi
    for h in (1, 9):
        regressors = plain_predictor(simulated, predictor, h)
        changes = np.log(prices.shift(-h) / prices).reindex(regressors.index)
        fit = OLS(changes, regressors, missing="drop").fit()
        price = prices.iloc[-1] * np.exp(fit.params @ regressors.iloc[-1])
        deviation = np.sqrt(fit.scale)
        assert forecast.mean[h - 1] == pytest.approx(price)
        assert forecast.quantiles[h - 1] == pytest.approx(price * np.exp(deviation * NORMAL_SCORES))


@pytest.mark.parametrize(
    ("predictor", "twin"), [("futures-spread", "futures-spread"), ("raw-materials", "commodity")]
)
def test_the_monthly_twin_with_a_unit_slope_is_the_monthly_model(simulated, predictor, twin):
    spec = f"midas:predictor={predictor},weights=monthly,beta=1"
    ours, theirs = (ask(each, simulated, AS_OF, real=True).unwrap() for each in (spec, twin))
    assert ours.mean == pytest.approx(theirs.mean)


@pytest.mark.parametrize(
    "spec", ["midas:beta=1", *(f"midas:weights={each}" for each in WEIGHTS), "mf-var"]
)
@pytest.mark.parametrize(
    ("friday", "tuesday", "wednesday"),
    [("2018-06-01", "2018-06-05", "2018-06-06"), ("2018-06-15", "2018-06-19", "2018-06-20")],
)
def test_a_week_of_stocks_moves_the_forecast_on_its_release_and_not_before(
    simulated, spec, friday, tuesday, wednesday
):
    stocks = simulated.histories[STOCKS]
    build = np.where(stocks.days == day(friday), 1.05, 1)[:, None]
    changed = with_series(simulated, replace(stocks, table=stocks.table * build))

    def move(as_of):
        before, after = (ask(spec, each, as_of).unwrap().mean for each in (simulated, changed))
        return np.abs(after - before).max()

    assert move(tuesday) == 0
    assert move(wednesday) > 0.001


def test_a_gap_in_the_predictor_costs_only_the_horizons_that_read_it():
    stocks = np.linspace(900, 1000, 260)
    stocks[230:240] = np.nan  # June and July 2014
    oil = history("wti", "2010-01", np.full(60, 50.0), "monthly")
    snapshot = Snapshot.of([oil, history(STOCKS, "2010-01-08", stocks)])
    forecast = ask("midas:beta=1", snapshot, "2014-12").unwrap()
    assert (np.flatnonzero(np.isnan(forecast.mean)) + 1).tolist() == [4, 5, 6]
    assert "horizons 4 to 6" in forecast.notes[0]


def test_history_that_was_stored_late_is_read_as_published(simulated):
    stocks = simulated.histories[STOCKS]
    backfilled = (stocks.days > day("2017-06")) & (stocks.days < day("2018-03"))
    late = replace(stocks, released=np.where(backfilled, day("2018-04"), stocks.released))
    expected = ask("midas", simulated, AS_OF).unwrap().mean
    assert ask("midas", with_series(simulated, late), AS_OF).unwrap().mean == pytest.approx(
        expected
    )


def test_a_missing_cpi_month_shifts_no_lag(simulated):
    cpi = np.exp(np.arange(480) / 400)
    whole = with_series(simulated, history("cpi", "1980-01", cpi))
    cpi[457] = np.nan
    gapped = with_series(simulated, history("cpi", "1980-01", cpi))
    for spec in ("midas", "mf-var"):
        expected = ask(spec, whole, AS_OF, real=True).unwrap().mean
        assert ask(spec, gapped, AS_OF, real=True).unwrap().mean == pytest.approx(expected)


def test_a_search_that_does_not_converge_is_reported(simulated, monkeypatch):
    whole = ask("midas:weights=almon", simulated, AS_OF).unwrap()
    monkeypatch.setattr(weighting, "MAX_ITERATIONS", 3)
    partial = ask("midas:weights=almon", simulated, AS_OF).unwrap()
    converged = np.isfinite(partial.mean)
    assert partial.mean[converged] == pytest.approx(whole.mean[converged])
    assert "did not converge" in partial.notes[0]

    monkeypatch.setattr(weighting, "MAX_ITERATIONS", 0)
    failure = ask("midas:weights=almon", simulated, AS_OF).failure
    assert failure.kind == "FitFailed"
    assert "did not converge" in failure.message


@pytest.mark.parametrize("weights", WEIGHTS)
def test_a_predictor_that_never_moves_is_a_failed_fit(simulated, weights):
    snapshot = with_series(simulated, history("flat", "2005", np.ones(800), "weekly"))
    answer = ask(f"midas:predictor=flat,transform=growth,weights={weights}", snapshot, AS_OF)
    assert answer.failure.kind == "FitFailed"


def test_a_short_window_gives_the_horizons_that_it_supports_and_a_shorter_one_none(simulated):
    forecast = ask("midas:window=20", simulated, AS_OF).unwrap()
    assert np.isfinite(forecast.mean).sum() == 8
    assert "horizons 9 to 24: there is too little history" in forecast.notes[0]
    assert "Widen" in ask("midas:window=6", simulated, AS_OF).failure.message


def test_a_nominal_forecast_adds_inflation_or_says_that_it_cannot(simulated):
    real, nominal = (ask("midas:beta=1", simulated, AS_OF, real=r).unwrap() for r in (True, False))
    inflation = simulated.as_of(day(AS_OF)).monthly_inflation()
    assert nominal.mean == pytest.approx(real.mean * np.exp(inflation * np.arange(1, 25)))
    bare = Snapshot.of(simulated.histories[name] for name in ("wti", STOCKS))
    without = ask("midas:beta=1", bare, AS_OF).unwrap()
    assert without.mean == pytest.approx(real.mean)
    assert "leaves out inflation" in without.notes[0]


@pytest.mark.parametrize(
    ("as_of", "expected"),
    [
        # July's contract stopped trading on 20 June.
        ("2018-06-30", ["2018-06-29", "2018-06-20", "2018-06-14", "2018-06-07"]),
        ("2018-06-27", ["2018-06-27", "2018-06-18", "2018-06-12", "2018-06-05"]),
    ],
)
def test_the_papers_weeks_end_on_trading_days_and_at_the_expiry(as_of, expected):
    days = Frequency.DAILY.last_day(Frequency.DAILY.period_of(day("2018-01-02")) + np.arange(150))
    market = Snapshot.of([history("dates", "2018-01-02", days, "daily")]).as_of(day(as_of))
    readings = Weeks(market, market.month, "hamilton-wu").read(Source("dates"), positive=True)
    assert readings[:, 0].tolist() == [day(each) for each in expected]


@pytest.mark.parametrize("name", ["Inventories", "BRENT,transform=growth"])
def test_a_predictor_may_be_typed_in_any_case(name):
    assert parse_model(f"midas:predictor={name}") == parse_model(f"midas:predictor={name.lower()}")


def test_a_fall_of_more_than_the_price_is_kept_without_a_range(simulated):
    snapshot = with_series(simulated, history("signal", "2005", np.full(800, -1.5), "weekly"))
    spec = "midas:predictor=signal,transform=level,beta=1"
    forecast = ask(spec, snapshot, AS_OF, real=True).unwrap()
    assert forecast.mean == pytest.approx(-0.5 * snapshot.as_of(day(AS_OF)).monthly("wti")[-1])
    assert np.isnan(forecast.quantiles).all()
    assert "zero or below" in forecast.notes[0]


def test_a_draw_on_stocks_like_2022s_takes_no_estimated_path_to_nothing(real):
    # The real stocks end in 2021, so the release from the reserve is made up: a fifth in 90 days.
    stocks, last = real.histories[STOCKS], day("2021-12")
    left = np.interp(stocks.days, [last - 120, last - 30], [1, 0.8])[:, None]
    drawn = with_series(real, replace(stocks, table=stocks.table * left))
    ours, papers = (
        ask(spec, drawn, "2021-12", real=True).unwrap() for spec in ("midas", "midas:growth=linear")
    )
    price = drawn.as_of(last).monthly("wti")[-1]
    assert papers.mean.min() < 5 < 20 < ours.mean.min()
    assert ours.mean == pytest.approx(price * np.exp(papers.mean / price - 1))


def test_a_unit_slope_may_grow_in_logs_too(simulated):
    snapshot = with_series(simulated, history("signal", "2005", np.full(800, -1.5), "weekly"))
    spec = "midas:predictor=signal,transform=level,beta=1,growth=log"
    price = snapshot.as_of(day(AS_OF)).monthly("wti")[-1]
    assert ask(spec, snapshot, AS_OF, real=True).unwrap().mean == pytest.approx(price / np.e**1.5)


@pytest.mark.parametrize(
    ("spec", "origins", "expected"),
    [
        ("midas", {"last_outcome": "2012-09"}, 1.063),
        ("midas:since=1984", {"last_outcome": "2012-09"}, 0.675),
        ("midas:since=1984", {"first_origin": "2012-09"}, 1.004),
    ],
)
def test_the_gain_at_21_months_needs_the_papers_sample_and_years(real, spec, origins, expected):
    scores = record.backtest(spec, target="rac", horizons=(21,), **origins)
    assert scores["mspe_ratio"][0] == pytest.approx(expected, abs=0.002)


def test_a_monthly_series_has_no_weeks(simulated):
    failure = ask("midas:predictor=raw-materials", simulated, AS_OF).failure
    assert "weights=monthly" in failure.message


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("midas:predictor=inventory", "Did you mean 'inventories'"),
        ("mf-var:predictor=brent", "transform="),
        ("midas:predictor=dollar,transform=level", "has its own transform"),
        ("midas:beta=2", "'1' or 'estimated'"),
    ],
)
def test_a_bad_option_is_explained(spec, words):
    with pytest.raises(InvalidInput, match=words):
        parse_model(spec)


@pytest.mark.parametrize("as_of", ["2020-04-20", "2020-04-21"])
@pytest.mark.parametrize("predictor", ["inventories", "futures-spread", "gasoline-spread"])
@pytest.mark.parametrize("model", ["mf-var:", *(f"midas:weights={each}," for each in WEIGHTS)])
def test_the_negative_price_gives_a_sensible_forecast_that_mentions_it(
    real, model, predictor, as_of
):
    forecast = ask(f"{model}predictor={predictor}", real, as_of).unwrap()
    assert ((forecast.mean > 3) & (forecast.mean < 100)).all()
    assert any("-36.98" in note for note in forecast.notes)


def test_the_inventory_model_agrees_with_an_independent_implementation(real):
    spec = "midas:predictor=inventories,weights=equal,beta=1"
    # Nothing is estimated. One forecast more on the right side adds 0.004 to a success ratio.
    expected = [0.990, 0.983, 1.014, 0.945, 0.923, 0.913, 0.900, 0.846, 0.840]
    assert mspe_ratios(spec) == pytest.approx(expected, abs=0.005)
    expected = [0.570, 0.615, 0.508, 0.618, 0.714, 0.757, 0.780, 0.821, 0.788]
    assert success_ratios(spec) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("since=1984", [0.997, 1.000, 1.007, 0.963, 0.921, 0.878, 0.834, 0.686, 0.711]),
        ("predictor=baltic-dry", [0.966, 1.053, 1.013, 1.027, 1.084, 1.117, 1.284, 1.384, 1.385]),
        (
            "predictor=libor,weights=monthly",
            [1.048, 1.022, 1.014, 1.085, 1.049, 1.033, 1.050, 1.081, 1.085],
        ),
    ],
)
def test_estimated_slopes_agree_with_an_independent_implementation(real, spec, expected):
    # The tolerance leaves room for another nowcast of the CPI.
    assert mspe_ratios(f"midas:{spec},growth=linear") == pytest.approx(expected, abs=0.005)
