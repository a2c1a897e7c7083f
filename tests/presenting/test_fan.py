from dataclasses import replace

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

from oilcast.presenting.fan import fan, fans

ASKED = {"target": ["brent", "wti"], "as_of": "2021-03-15", "horizon": 12}
VIEW = {
    "assume": "brent:2021Q4=-10%",
    "case": ["same:brent:2021Q4=+0%", "slump:brent:2021Q4=-20%"],
    "total": "bill=2e6*wti",
}


def ahead(points, lead_in):
    return list(points.values())[lead_in:]


def test_each_target_and_formula_has_its_range_its_own_path_and_the_cases_that_move_it(embedded):
    result = embedded.forecast("gbm", **ASKED, **VIEW)
    assert [each.name for each in fans(result)] == ["brent", "wti", "bill"]
    for drawn in fans(result):
        rows = result.path.query("target == @drawn.name").set_index("case")
        baseline, lines = rows.loc["baseline"], {line.role: line for line in drawn.lines}
        expected = {"mean": baseline["mean"], "own": baseline["model_mean"]}
        for role, values in {**expected, "case": rows.loc["slump", "mean"]}.items():
            np.testing.assert_array_equal(ahead(lines[role].points, 1), values)
            assert next(iter(lines[role].points.items())) == [*lines["history"].points.items()][-1]
        assert [(x.name, x.index) for x in drawn.lines if x.role == "case"] == [("slump", 1)]
        for band, low, high in zip(drawn.bands, (5, 10, 25), (95, 90, 75), strict=True):
            assert band.share == high - low
            np.testing.assert_array_equal(ahead(band.low, 1), baseline[f"q{low:02}"])
            np.testing.assert_array_equal(ahead(band.high, 1), baseline[f"q{high}"])
        assert ("curve" in lines) == (drawn.name != "bill")

    figure = result.plot().figure
    assert len(figure.axes) == 3
    pyplot.close(figure)
    in_millions = result.plot(Figure().add_subplot(), "bill").lines[1].get_ydata()[1:]
    np.testing.assert_allclose(in_millions, result.select("bill").path["mean"] / 1e6)


def test_the_curve_is_drawn_once_and_an_edition_has_its_past_and_its_outcomes(embedded):
    result = embedded.forecast("futures-curve", as_of="2021-03-15", horizon=3)
    assert "curve" not in [line.role for line in fan(result).lines]
    assert not {"earlier", "outcome"} & {line.role for line in fan(result).lines}
    *_, earlier, outcome = fan(result, earlier={"2021-04": 1.0}, outcomes={"2021-03": 2.0}).lines
    assert (earlier.role, earlier.points) == ("earlier", {"2021-04": 1.0})
    assert list(outcome.points) == ["2021-02", "2021-03"]


def test_the_bands_are_of_the_first_model_that_has_any(embedded):
    result = embedded.forecast(["drift", "gbm"], horizon=3)
    bare = replace(result.forecasts["drift"], quantiles=None, tails=None, joint=None)
    answers = {**result.answers, "drift": replace(result.answers["drift"], forecast=bare)}
    drawn = fan(replace(result, answers=answers))
    assert [(x.role, x.name) for x in drawn.lines[1:3]] == [("mean", "gbm"), ("model", "drift")]
    assert len(drawn.bands) == 3
