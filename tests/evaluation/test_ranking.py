import pytest

from oilcast.presenting.scores.text import summary
from oilcast.statistics.ranking import rank
from oilcast_evaluation.report.pages import backtest_page
from tests.evaluation.backtests import fails, monthly_walk, row, run, says

WALK, PRICES = monthly_walk()


def foresees(share_by_origin):
    """It foresees a share of next month's move, for an MSPE ratio of (1 - share)^2; None fails."""

    def forecast(index, origin):
        share = share_by_origin(index)
        if share is None:
            return fails(origin)
        return says(origin, [PRICES[index] + share * (PRICES[index + 1] - PRICES[index])])

    return forecast


def contest(**shares):
    invented = {label: foresees(share) for label, share in shares.items()}
    return run(WALK, invented, models=[*shares], target="price", first_origin="2000", horizons=[1])


def test_a_model_that_forecast_only_in_the_easy_years_does_not_win_by_that():
    backtest = contest(
        gbm=lambda index: 0.8 if index < 40 else -0.2,
        drift=lambda index: 0.5 if index < 40 else None,
    )
    assert row(backtest, "drift", 1).mspe_ratio < 1 < row(backtest, "gbm", 1).mspe_ratio
    ranked = {label: (s.n, s.mspe_ratio) for label, (s,) in rank(backtest).scores.items()}
    assert ranked == {"gbm": pytest.approx((40, 0.04)), "drift": pytest.approx((40, 0.25))}
    for text in (" ".join(summary(backtest).split()), backtest_page(backtest)):
        assert "gbm did best: its squared errors were 96% below" in text
        assert "the 40 forecasts a horizon that every ranked model made" in text
        assert "0.040" in text


@pytest.mark.parametrize("origins", [range(3), range(200, 239)])
def test_a_model_with_almost_no_origins_in_common_is_not_ranked(origins):
    backtest = contest(
        gbm=lambda index: 0.1 if index < 200 else None,
        drift=lambda index: 0.9 if index in origins else None,
    )
    text = " ".join(summary(backtest).split())
    assert "gbm beat no-change" in text
    assert "Not ranked, for too few origins in common: drift." in text


def test_models_on_the_same_origins_keep_their_own_scores():
    backtest = contest(gbm=lambda _: 0.1, drift=lambda _: 0.2)
    ranking = rank(backtest)
    assert list(ranking.scores.values()) == [[row(backtest, m, 1)] for m in ("drift", "gbm")]
    assert not ranking.is_narrowed


def test_eias_outlook_does_not_win_by_its_origins_alone(real):
    models = ["futures-curve", "external"]
    backtest = run(real, models=models, real=True, first_origin="1991-12", horizons=[9])
    assert row(backtest, "external", 9).mspe_ratio < row(backtest, "futures-curve", 9).mspe_ratio
    assert list(rank(backtest).scores) == models
