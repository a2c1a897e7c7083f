"""What a request may ask besides a model: a price, a currency, years, paths, a snapshot."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from oilcast import connect, errors
from oilcast.calendars.days import to_datetime64, trading_days_between
from oilcast.v1 import forecasts_pb2 as pb
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from tests.support.commands import rows_of
from tests.support.markets import day

CSV = ("--format", "csv")


def trading(first, last):
    return pd.DatetimeIndex(to_datetime64(trading_days_between(day(first), day(last))))


def wandering(first, last, level=50.0):
    days = trading(first, last)
    return pd.Series(
        level * np.exp(np.random.default_rng(0).normal(0, 0.01, len(days)).cumsum()), days
    )


@pytest.fixture
def client():
    with connect() as client:
        yield client


def held(client, **options):
    return client.forecast("last-price", horizon=1, **options)


class TestTheFreshestPrice:
    def curve(self, client, rows):
        frame = pd.DataFrame(rows.values(), pd.to_datetime(list(rows)), [1, 2])
        client.data.load(frame, "wti_futures")

    def test_a_newer_curve_moves_the_origin_and_carries_the_spot(self, client):
        client.data.load(pd.Series(46.0, trading("2020-02-03", "2020-03-02")), "wti")
        self.curve(client, {"2020-03-02": [48, 49], "2020-03-06": [42, 43], "2020-03-09": [30, 31]})
        result = held(client)
        assert (str(result.as_of), result.start.source) == ("2020-03-09", "carried")
        assert result.path["mean"].iloc[-1] == pytest.approx(46 * 30 / 48)
        assert "carried to 2020-03-09" in result.warnings[0]
        assert held(client, as_of="2020-03-06").start.price == pytest.approx(46 * 42 / 48)
        assert held(client, as_of="2020-03-02").start.source == "observed"

    def test_a_newer_curve_gives_the_days_before_a_given_price(self, client):
        client.data.load(pd.Series(46.0, trading("2020-02-03", "2020-02-24")), "wti")
        days = {"2020-02-24": 46, "2020-02-25": 46, "2020-02-26": 46, "2020-02-27": 30}
        self.curve(client, {day: [price, price] for day, price in days.items()})
        result = client.forecast("no-change", horizon=1, price=31, as_of="2020-02-28")
        assert result.path["mean"][0] == pytest.approx((17 * 46 + 30 + 31) / 19)

    def test_a_roll_of_the_front_contract_is_no_move(self, client):
        # The April 2020 contract last traded on March 20th.
        client.data.load(pd.Series(20.0, trading("2020-03-02", "2020-03-20")), "wti")
        self.curve(client, {"2020-03-20": [20, 25], "2020-03-23": [25, 30]})
        assert held(client).start.price == pytest.approx(20)

    def test_a_monthly_target_sets_out_from_its_guides_last_day(self, client):
        client.data.load(pd.Series(50.0, trading("2019-06-03", "2020-03-09")), "wti")
        client.data.load(pd.Series(45.0, pd.period_range("2019-06", "2019-12", freq="M")), "rac")
        result = held(client, target="rac")
        assert (str(result.as_of), result.start.price) == ("2020-03-09", 45)

    def test_an_old_price_is_the_first_thing_said_and_a_fresh_one_is_not_mentioned(
        self, client, cli
    ):
        prices = wandering("2020-01-02", str(date.today()))
        client.data.load(prices.iloc[:-5], "wti")
        first = cli("forecast", "--model", "gbm").stderr.splitlines()[0]
        for told in ("days old", "oilcast data sync", "--price"):
            assert told in first
        client.data.load(prices.iloc[:-1], "wti")
        assert held(client).warnings == ()


class TestAGivenPrice:
    def test_it_is_todays_and_is_not_stored(self, client):
        prices = wandering("2020-01-02", str(date.today() - timedelta(days=6)))
        prices *= 60 / prices.iloc[-1]
        client.data.load(prices, "wti")
        result = client.forecast(["last-price", "default:since=2024"], price=64.2)
        assert (result.as_of, result.start.source, result.warnings) == (date.today(), "given", ())
        assert result.forecasts["last-price"].mean[-1] == 64.2
        assert result.snapshot_id == held(client).snapshot_id
        assert client.data.show("wti").iloc[-1] == prices.iloc[-1]

    def test_it_forecasts_as_the_same_price_would_if_it_were_stored(self, client):
        prices = wandering("2015-01-02", "2020-06-16")
        client.data.load(prices.iloc[:-1], "wti")
        given = client.forecast(price=prices.iloc[-1], as_of="2020-06-16").path
        client.data.load(prices, "wti")
        pd.testing.assert_frame_equal(given, client.forecast().path)

    def test_the_days_missing_before_it_do_not_bias_the_month(self, client):
        client.data.load(pd.Series(50.0, trading("2021-02-01", "2021-02-22")), "wti")
        result = client.forecast("no-change", horizon=1, price=58, as_of="2021-02-26")
        assert result.path["mean"][0] == pytest.approx((15 * 50 + 52 + 54 + 56 + 58) / 19)

    def test_a_slip_of_the_decimal_point_is_refused(self, client, cli):
        client.data.load(pd.Series(50.0, trading("2021-02-01", "2021-02-22")), "wti")
        done = cli("forecast", "--model", "last-price", "--price", 5120, "--as-of", "2021-02-23")
        assert (done.returncode, done.stdout) == (2, "")

    def test_it_replaces_a_stored_price_and_sees_none_after_it(self, embedded):
        result = held(embedded, price=62.5, as_of="2010-06-13")
        assert (result.start.price, str(result.start.day)) == (62.5, "2010-06-11")

    @pytest.mark.parametrize(
        ("options", "told"),
        [
            ({"price": 0}, "above zero"),
            ({"price": float("nan")}, "finite"),
            ({"price": 60, "target": "rac"}, "no single price"),
        ],
    )
    def test_what_is_no_price_is_refused(self, embedded, options, told):
        with pytest.raises(errors.InvalidInput, match=told):
            held(embedded, **options)


class TestCurrencies:
    @pytest.fixture
    def market(self, client):
        prices = wandering("2018-01-02", "2020-06-16")
        rates = pd.Series(np.linspace(1.0, 1.5, len(prices)), prices.index)
        client.data.load(prices, "wti")
        client.data.load(rates, "usd_per_eur")
        return prices, rates

    def test_the_past_is_at_its_own_rates_and_the_future_at_the_last(self, client, market):
        prices, rates = market
        future = pd.Series(prices.iloc[-1] / 1.5, trading("2020-06-17", "2021-12-31"))
        months = pd.concat([prices / rates, future]).resample("MS").mean()
        monthly = held(client, currency="eur")
        np.testing.assert_allclose(monthly.path["mean"], months["2020-06":"2020-07"])
        np.testing.assert_allclose(monthly.history.values[-4:-1], months["2020-03":"2020-05"])
        annual = held(client, currency="EUR", frequency="annual")
        np.testing.assert_allclose(annual.path["mean"], months["2020":].resample("YS").mean())
        assert annual.unit == "EUR/barrel"
        assert any("leaves out currency risk" in note for note in annual.warnings)

    def test_ranges_and_paths_are_converted_too_at_the_rate_then_known(self, client, market):
        dollars, euros = (
            client.forecast("gbm", as_of="2019-12", currency=c) for c in ("USD", "EUR")
        )
        rate = market[1]["2019-12-31"]
        np.testing.assert_allclose(euros.path["q10"] * rate, dollars.path["q10"])
        np.testing.assert_allclose(
            euros.sample_paths(3).price * rate, dollars.sample_paths(3).price
        )

    def test_a_rate_may_be_stored_either_way_round(self, client, market):
        client.data.load(1 / market[1], "xyz_per_usd")
        np.testing.assert_allclose(*(held(client, currency=c).path["mean"] for c in ("xyz", "eur")))

    def test_real_prices_a_missing_rate_and_a_stale_one_are_refused(self, client, market):
        with pytest.raises(errors.InvalidInput, match="consumer prices"):
            held(client, currency="EUR", real=True)
        with pytest.raises(errors.OilcastError, match=r"No rate is stored for GBP.*data sync"):
            held(client, currency="GBP")
        with pytest.raises(errors.StaleData, match="usd_per_eur"):
            held(client, currency="EUR", price=40, as_of="2020-07-15")


class TestYearsAndPaths:
    def test_a_fiscal_year_holds_its_prices_so_far(self, cli, embedded):
        asked = ("forecast", "--model", "last-price", "--as-of", "2020-09", "--frequency", "annual")
        rows = rows_of(cli(*asked, "--year-start", "July", *CSV).stdout)
        prices = embedded.data.show("wti", as_of="2020-09")
        so_far = prices["2020-07":].resample("MS").mean().sum()
        assert [(row["period"], row["horizon"]) for row in rows[:2]] == [
            ("2020-07/2021-06", "0"),
            ("2021-07/2022-06", "1"),
        ]
        assert float(rows[0]["mean"]) == pytest.approx((so_far + 9 * prices.iloc[-1]) / 12)

    def test_a_monthly_result_regroups_to_the_annual_one(self, embedded):
        asked = {"models": "gbm", "as_of": "2020-05-14"}
        months = embedded.forecast(**asked, horizon=35)
        years = embedded.forecast(**asked, frequency="annual")
        pd.testing.assert_frame_equal(months.regrouped("annual").path, years.path)
        with pytest.raises(errors.InvalidInput, match="longer horizon"):
            embedded.forecast(**asked, horizon=3).regrouped("annual")

    def test_the_command_python_and_the_stream_give_the_same_paths(self, cli, embedded):
        printed = rows_of(
            cli("forecast", "--model", "gbm", "--paths", 201, "--seed", 3, *CSV).stdout
        )
        frame = embedded.forecast("gbm", seed=3).sample_paths(201)
        forecast = {"models": ["gbm"], "question": {"seed": 3}}
        stub = ForecastServiceStub(embedded._channel)
        stream = stub.SamplePaths(pb.SamplePathsRequest(forecast=forecast, count=201))
        assert list(printed[0]) == ["model", "path", "period", "price", "target", "case"]
        assert [float(row["price"]) for row in printed] == frame["price"].tolist()
        assert [x for m in stream for path in m.paths for x in path.prices] == list(frame["price"])
        assert frame["path"].max() == 201

    @pytest.mark.parametrize(
        ("model", "count", "told"),
        [("gbm", 0, "1 to 100,000"), ("gbm", 100_001, "1 to")],
    )
    def test_paths_that_cannot_be_given_are_refused_before_any_is_printed(
        self, cli, model, count, told
    ):
        done = cli("forecast", "--model", model, "--paths", count, *CSV)
        assert (done.returncode, done.stdout, told in done.stderr) == (2, "", True)


def test_an_earlier_snapshot_gives_the_earlier_numbers(client):
    client.data.load(pd.Series(50.0, trading("2020-01-02", "2020-03-31")), "wti")
    before = held(client)
    client.data.load(pd.Series(60.0, trading("2020-03-31", "2020-04-30")), "wti")
    again = held(client, snapshot_id=before.snapshot_id)
    assert [each.path["mean"][0] for each in (before, again, held(client))] == [50, 50, 60]
    assert again.code_version.startswith("0.")
    with pytest.raises(errors.NotFound, match="no snapshot"):
        held(client, snapshot_id=f"{before.snapshot_id}+wti@43900=1")


def test_an_unknown_or_unsuited_model_fails_alone(client):
    result = client.forecast(["drfit", "drift", "var"], frequency="weekly", horizon=1)
    assert list(result.forecasts) == ["drift"]
    assert result.answers["drfit"].failure.kind == "NotFound"
    with pytest.raises(errors.NotFound, match="Did you mean 'drift'"):
        client.forecast("drfit")


def test_a_reply_that_a_default_client_would_reject_is_refused(client):
    models = [f"gbm:window={500 + each}" for each in range(64)]
    with pytest.raises(errors.InvalidInput, match="MiB"):
        client.forecast(models, frequency="daily", horizon=1300)


@pytest.mark.parametrize(
    ("models", "options"),
    [
        ("combine:members=gbm+drift,weights=inverse-mspe", {"frequency": "daily", "horizon": 1300}),
        ("combine:members=tvp-spread(draws=100000)", {}),
        ([f"tvp-spread:draws={100_000 - each}" for each in range(64)], {"horizon": 120}),
    ],
    ids=["memory", "one model's record", "many models"],
)
def test_a_request_that_would_cost_too_much_is_refused_before_any_work(
    embedded, monkeypatch, models, options
):
    monkeypatch.delattr("oilcast_combination.pooling.combiner.Combiner.answer")
    with pytest.raises(errors.InvalidInput, match="since"):
        embedded.forecast(models, **options)


def test_a_models_text_cannot_steer_a_terminal(cli):
    done = cli("forecast", "--model", "drift", "--model", "x\x1b[2J\ny")
    assert "\x1b" not in done.stdout + done.stderr
    assert "\ny" not in done.stderr


def test_a_forecast_with_no_figure_in_any_period_is_refused(client, data_folder):
    for name in ("oecd_petroleum_stocks", "us_petroleum_stocks", "wti", "cpi", "wti_futures"):
        client.data.import_file(data_folder / "market" / f"{name}.csv", name)
    with pytest.raises(errors.InsufficientData, match="No member"):
        client.forecast(target="oecd_petroleum_stocks", horizon=3)
