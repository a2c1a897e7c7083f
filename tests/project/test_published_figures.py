"""The product on the real data, against the papers, the first release and the manual."""

import re

import numpy as np
import pytest

from benchmarks import calibration, record
from benchmarks.accuracy import TABLES
from tests.support.commands import output_of, rows_of
from tests.support.shared_data import PROJECT

INVENTORIES = "midas:predictor=inventories,weights=equal,beta=1"
#: MSPE ratios for real `rac` from an independent implementation on the same data. Estimated
#: models and their combinations have more room, for choices that the papers leave open.
INDEPENDENT = {
    "futures-spread": (0.02, [0.989, 0.965, 0.969, 0.938, 0.883, 0.858, 0.903]),
    "gasoline-spread": (0.02, [0.988, 0.990, 0.978, 0.965, 0.935, 0.933, 0.972, 0.988, 0.938]),
    "commodity": (0.02, [0.860, 0.800, 1.038, 1.095, 1.062, 1.072, 1.194, 1.373, 1.417]),
    "var": (0.05, [0.982, 1.109, 1.301, 1.447, 1.469, 1.485, 1.578, 1.548, 1.514]),
    "tvp-spread": (0.05, [0.995, 1.004, 0.993, 0.985, 0.922, 0.909, 0.965, 0.974, 0.904]),
    "bk6": (0.05, [0.910, 0.914, 0.986, 1.002, 0.961, 0.955, 1.007, 1.091, 1.081]),
    "bk4": (0.05, [0.881, 0.886, 0.992, 1.020, 0.966, 0.958, 1.027, 1.184, 1.184]),
    INVENTORIES: (0.02, [0.990, 0.983, 1.014, 0.945, 0.923, 0.913, 0.900, 0.846, 0.840]),
}
#: The same implementation's `bk4` on real WTI, to 2021-12.
BK4_ON_WTI = [0.890, 0.892, 0.963, 0.976, 0.919, 0.907, 0.926, 1.048, 1.023]
INVENTORY_SUCCESS = [0.570, 0.615, 0.508, 0.618, 0.714, 0.757, 0.780, 0.821, 0.788]
#: What version 0.1.0 prints for real WTI at 1, 3, 6, 12 and 24 months. Its CRPS is from 2000.
RELEASED = {"ratio": [0.967, 0.926, 0.983, 0.881, 0.823], "crps": [2.72, 6.72, 10.15, 13.61, 16.68]}
MEASURES = {label: measure for rows in TABLES.values() for label, measure in rows.items()}


@pytest.fixture(scope="module")
def backtest(data_folder, tmp_path_factory):
    home = {"OILCAST_HOME": str(tmp_path_factory.mktemp("real"))}
    output_of("data", "load", data_folder / "market", **home)

    def run(options, models):
        named = [word for model in models for word in ("--model", model)]
        rows = rows_of(output_of("backtest", *options.split(), *named, "--format", "csv", **home))
        return lambda model, name: np.array([float(r[name]) for r in rows if r["model"] == model])

    return run


def test_baumeister_and_kilians_models_match_an_independent_implementation(backtest):
    column = backtest("--target rac --real --from 1991-12 --to 2012-09", INDEPENDENT)
    for model, (tolerance, ratios) in INDEPENDENT.items():
        ours = column(model, "mspe_ratio")[: len(ratios)]
        np.testing.assert_allclose(ours, ratios, atol=tolerance, rtol=0, err_msg=model)
        assert (column(model, "n")[0], column(model, "failed")[0]) == (249, 0)
    np.testing.assert_allclose(column(INVENTORIES, "success_ratio"), INVENTORY_SUCCESS, atol=0.04)


def figures(cells):
    return [float(number) for cell in cells for number in re.findall(r"\d*\.?\d+", cell)]


def printed_rows():
    """The accuracy page's rows by their first cell. Of two with one label, the first."""
    lines = re.findall(r"^\| (.+) \|$", (PROJECT / "docs" / "accuracy.md").read_text(), re.M)
    return {label: cells for label, *cells in (line.split(" | ") for line in reversed(lines))}


def test_the_accuracy_page_has_every_row_that_the_command_measures():
    assert MEASURES.keys() <= printed_rows().keys()


@pytest.mark.parametrize(
    ("label", "tolerance"),
    [
        *((label, 0.0015) for label in TABLES["Against the last daily price"]),
        ("`default` against `no-change`", 0.0015),
        ("`wti`, % inside", 1),
        *((label, 1) for label in TABLES["Calibration"]),
        ("`futures-curve`, since 2012-09", 0.0015),
        ("% inside, from every month", 1),
        ("CRPS of `default`", 0.015),
    ],
)
def test_the_accuracy_pages_headline_figures_are_todays(real, label, tolerance):
    printed = figures(printed_rows()[label])
    assert figures(MEASURES[label]()) == pytest.approx(printed, abs=tolerance)


def test_the_command_gives_those_figures_and_beats_the_papers_combination(backtest):
    column = backtest("--real --from 1991-12 --to 2021-12", ["default"])
    printed = figures(printed_rows()["All data"])
    ours = column("default", "mspe_ratio_last_price")[[0, 1, 2, 4, 8]]
    assert ours == pytest.approx(printed, abs=0.0015)
    assert (column("default", "mspe_ratio") < BK4_ON_WTI).all()


@pytest.mark.parametrize(
    ("sample", "points"),
    [
        # From a year on, two shares are 4.6 points out, which is well inside their sampling error.
        (calibration.wti_from_month_ends, [[4, 4, 4, 4, 5], [4, 4, 4, 5, 4], [4] * 5]),
        (calibration.brent_in_mid_month, [[5], [4], [4]]),
    ],
)
def test_defaults_ranges_hold_what_they_claim_and_are_as_sharp_as_the_second_recipes(
    real, sample, points
):
    new, old = sample(), sample("default:recipe=2")
    assert (np.abs(new.inside - 100 * calibration.RANGES[:, None]) < points).all()
    assert new.in_the_tails[:4].sum() <= 6 < old.in_the_tails[:4].sum()
    assert (new.crps <= old.crps).all()


def test_the_third_recipe_keeps_wtis_means_to_two_years(real):
    new, old = (calibration.wti_from_month_ends(m) for m in ("default", "default:recipe=2"))
    np.testing.assert_array_equal(new.means, old.means)


def test_defaults_ranges_are_as_sharp_as_the_first_releases(real):
    scores = record.backtest(first_origin="2000-01")
    assert (scores["crps"] < 1.02 * np.array(RELEASED["crps"])).all()


def test_defaults_path_and_quantiles_are_smooth(real):
    assert record.roughness().max() < 0.002


def test_the_first_recipe_scores_as_the_first_release_did(real):
    scores = record.backtest("default:recipe=1")
    np.testing.assert_allclose(scores["mspe_ratio_last_price"], RELEASED["ratio"], atol=0.0005)
