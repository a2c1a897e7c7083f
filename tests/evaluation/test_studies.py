import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput, NotFound
from oilcast_evaluation.report.pages import study_page
from oilcast_evaluation.scoring.design import design
from oilcast_evaluation.studies.plots import plots
from oilcast_evaluation.studies.replication import replicate
from oilcast_evaluation.studies.study import load_study, parse_study, shipped_studies
from tests.evaluation.backtests import fails, monthly_walk, row, run
from tests.support.markets import ask, day
from tests.support.shared_data import DATA

WALK, PRICES = monthly_walk()
STUDY = """
title = "Mine"
backtest = { target = "price", first_origin = "2010-01", horizons = [1, 3] }

[[tables]]
title = "Errors"
measure = "rmse"
cause = "Another vintage."
rows = [
    { model = "no-change", paper = [2.0, nan] },
    { model = "gasoline-spread", paper = [1.0, 2.0] },
    { model = "gbm", paper = [1.0, 2.0] },
]

[[tables]]
title = "Samples"
measure = "n"
columns = [
    { name = "all", horizon = 1 },
    { name = "late", horizon = 3, backtest = { first_origin = "2019-01" } },
]
rows = [{ model = "no-change" }]

[[tables]]
title = "Weekly"
missing = "it needs weekly prices."
"""


@pytest.fixture(scope="module")
def mine():
    invented = {"gbm": lambda _, day: fails(day)}
    return replicate(parse_study(STUDY, "mine"), lambda spec: run(WALK, invented, **dict(spec)))


def test_a_users_study_sets_our_figure_beside_the_papers(mine):
    first, second, *_ = mine.records()
    rmse = np.sqrt(np.mean(np.diff(PRICES[120:]) ** 2))
    assert (first["paper"], first["ours"], first["difference"]) == pytest.approx(
        (2, rmse, rmse - 2)
    )
    assert (first["n"], first["cause"]) == (119, "Another vintage.")
    assert np.isnan(second["difference"])
    assert mine.headline.startswith("1 of the 5 published figures")


def test_a_column_may_have_a_backtest_of_its_own(mine):
    assert [each.ours for each in mine.tables[1].rows[0].figures] == [119, 9]


def test_a_studys_cause_stands_for_tables_without_one_and_only_selects_by_title():
    study = parse_study(STUDY.replace("backtest =", 'cause = "Other data."\nbacktest =', 1), "mine")
    done = replicate(study.only("samples"), lambda spec: run(WALK, **dict(spec)))
    assert {(each["table"], each["cause"]) for each in done.records()} == {
        ("Samples", "Other data.")
    }
    with pytest.raises(NotFound, match="No title holds 'Table 1'"):
        study.only("Table 1")


CHARTS = """
[[charts]]
title = "Ratios"
kind = "recursive-ratio"
models = ["drift"]
since = "2015"

[[charts]]
title = "Estimates"
kind = "estimates"
model = "drift"
parameters = [{ name = "drift_per_period" }]

[[charts]]
title = "Lacking"
kind = "recursive-ratio"
models = ["gasoline-spread"]
"""


def fitting(snapshot):
    def fit(spec, model, origin):
        asked = {"target": spec.target, "horizon": spec.horizons[-1]}
        return ask(model, snapshot, str(to_date(origin)), **asked).unwrap()

    return fit


def test_charts_draw_the_running_ratio_and_each_origins_estimate_or_say_what_is_missing():
    fit = fitting(WALK)
    study = parse_study(STUDY + CHARTS, "mine")
    ratios, estimates, lacking = plots(study, lambda spec: run(WALK, **dict(spec)), fit)
    line = ratios.panels["3 months ahead"].lines["drift"]
    whole = row(run(WALK, **dict(study.chart_spec(study.charts[0]))), "drift", 3)
    assert line.at[[0, -1]].tolist() == [day("2015-01"), day("2019-12")]
    assert line.values[-1] == pytest.approx(whole.mspe_ratio)
    drifts = (PRICES[120:239] - PRICES[0]) / np.arange(120, 239)
    assert estimates.panels["drift_per_period"].lines["drift"].values == pytest.approx(drifts)
    assert "needs 'wti'" in lacking.missing
    page = study_page(replicate(study.only("Weekly"), None), [ratios, estimates, lacking])
    assert (page.count("<img"), page.count("Not drawn")) == (2, 1)


def test_the_least_loss_wins_twins_tie_and_a_failed_rival_is_out():
    rivals = '{ held = "no-change", twin = "no-change", drift = "drift", gbm = "gbm" }'
    text = STUDY.replace(
        'model = "gbm", paper = [1.0, 2.0]', f'rivals = {rivals}, best = ["held", "gbm/drift"]'
    )
    invented = {"gbm": lambda _, day: fails(day)}
    done = replicate(parse_study(text, "mine"), lambda spec: run(WALK, invented, **dict(spec)))
    cells = done.tables[0].rows[2].figures
    assert [(each.our_best, each.has_the_papers_winner) for each in cells] == [
        ("held/twin", True),
        ("held/twin", False),
    ]
    assert cells[0].missing == "It did not converge."


def test_the_headline_counts_only_the_papers_significant_results():
    text = STUDY.replace('"rmse"', '"dm_p"').replace(
        '"gbm", paper = [1.0, 2.0]', '"drift", paper = [0.01, 0.9]'
    )
    done = replicate(parse_study(text, "mine"), lambda spec: run(WALK, **dict(spec)))
    assert min(each.ours for each in done.tables[0].rows[2].figures) > 0.05
    assert "0 of 1 (Diebold-Mariano p)" in done.headline


def test_what_the_data_cannot_support_says_what_is_missing(mine):
    text = " ".join(mine.text().split())
    assert "'gasoline-spread' needs 'wti'" in text
    assert "gbm lacks up to 119 of 119 forecasts. It did not converge." in text
    assert "Not reproduced: it needs weekly prices." in text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('title = "Mine"', "title = Mine", "not valid TOML"),
        ('title = "Mine"', "", "'title' is required"),
        ("[2.0, nan]", "[2.0]", "1 figures for 2 columns"),
        ("[2.0, nan]", '["a", 2]', "at tables 1 rows 1 paper 1"),
        ('"rmse"', '"rsme"', "'rsme' is no measure"),
        ('"gbm"', '"gmb"', "table 'Errors': Unknown model 'gmb'"),
        ('"2019-01"', '"soon"', "table 'Samples': 'soon' is not a date"),
        ("target =", "targte =", "targte"),
        ("target =", 'models = ["var"], target =', "each row's `model`"),
        ("missing =", "cause =", "needs `rows`"),
        ('model = "gbm", ', "", "either `model` or `rivals`"),
        ('model = "gbm"', 'rivals = { a = "gbm" }', "takes `best`"),
        ('model = "gbm", paper = [1.0, 2.0]', 'rivals = { a = "gbm" }, best = ["a", "b"]', "'b'"),
    ],
)
def test_a_mistake_in_a_study_is_located_before_anything_runs(old, new, words):
    with pytest.raises(InvalidInput, match=words):
        parse_study(STUDY.replace(old, new), "mine")


@given(st.integers(0, len(STUDY)), st.integers(0, 12), st.text(max_size=6))
def test_a_damaged_study_is_read_or_refused_in_plain_words(start, length, text):
    try:
        assert parse_study(STUDY[:start] + text + STUDY[start + length :], "mine").tables
    except InvalidInput as error:
        assert "mine" in str(error)  # noqa: PT017


def test_what_is_no_study_file_is_refused(tmp_path):
    with pytest.raises(NotFound, match="Did you mean 'ree-2020'"):
        load_study("ree")
    for content, words in ((b"\xff\xfe", "not UTF-8"), (b"#" * 1_000_001, "too long")):
        (tmp_path / "study.toml").write_bytes(content)
        with pytest.raises(InvalidInput, match=words):
            load_study(str(tmp_path / "study.toml"))
    with pytest.raises(InvalidInput, match="Cannot read"):
        load_study(str(tmp_path))


def test_five_studies_ship_and_every_table_explains_its_gaps():
    assert len(shipped_studies()) == 5
    for name in shipped_studies():
        study = load_study(name)
        assert all(table.cause or table.missing or study.cause for table in study.tables)
        assert all(chart.caption for chart in study.charts)


@pytest.mark.parametrize("name", shipped_studies())
def test_every_backtest_of_a_shipped_study_can_be_designed(real, name):
    study = load_study(name)
    cells = {
        study.spec(table, row, column).model_copy(update={"models": row.models})
        for table in study.tables
        for row in table.rows
        for column in study.columns(table)
    }
    assert all(design(spec, real).origins for spec in cells)


def figures(snapshot, name, title, models=None, columns=None):
    """Ours and the paper's, by row, for some rows and the first columns of one shipped table."""
    study = load_study(name)
    (table,) = (table for table in study.tables if table.title.startswith(title))
    rows = tuple(
        row.model_copy(update={"paper": row.paper[:columns]})
        for row in table.rows
        if models is None or {row.label, row.model} & set(models)
    )
    table = table.model_copy(update={"rows": rows, "columns": table.columns[:columns]})
    part = study.model_copy(update={"tables": (table,)})
    done = replicate(part, lambda spec: run(snapshot, **dict(spec)))
    assert max(map(len, done.text().splitlines())) <= 80
    return [np.array([[f.ours, f.paper] for f in row.figures]).T for row in done.tables[0].rows]


def test_knetschs_no_change_errors_on_brent_are_reproduced(real):
    # His Tables 1 and 2. The prices are the same; 1% allows for another vendor's copy.
    for ours, paper in figures(real, "knetsch-2006", "Tables 1 and 2"):
        assert ours == pytest.approx(paper, rel=0.01)


def test_none_of_knetschs_five_significant_gains_recurs(real):
    study = load_study("knetsch-2006").only("p-values of equal RMSE")
    tables = tuple(
        table.model_copy(update={"rows": [r for r in table.rows if min(r.paper or [1]) < 0.05]})
        for table in study.tables
    )
    part = study.model_copy(update={"tables": tables})
    assert "0 of 5 (" in replicate(part, lambda spec: run(real, **dict(spec))).headline


def test_knetschs_charts_draw_the_models_own_traces(real):
    study = load_study("knetsch-2006")
    late = {"backtest": {"first_origin": "2005-12"}}
    charts = [each.model_copy(update=late) for each in study.charts]
    study = study.model_copy(update={"charts": [charts[0], *charts[3:]]})
    first, _, fifth, sixth = plots(study, lambda spec: run(real, **dict(spec)), fitting(real))
    price, yields = (next(iter(each.lines.values())) for each in first.panels.values())
    assert price.values[-1] == pytest.approx(real.as_of(day("2006-03")).monthly("wti_futures")[-1])
    assert (price.at[-1], *yields.at[[0, -1]]) == (day("2006-03"), day("1991-04"), day("2006-03"))
    # BIC keeps one lag in these months, so R squared is that of a line through the pairs.
    explained = np.corrcoef(yields.values[1:-1], yields.values[:-2])[0, 1] ** 2
    line = fifth.panels["R squared"].lines["BIC or Hannan-Quinn"]
    assert line.values[-1] == pytest.approx(explained)
    model, months = charts[5].models[0], ("2005-12", "2006-01", "2006-02")
    fits = [ask(model, real, each, target="wti_futures", horizon=11).unwrap() for each in months]
    weights = [each.traces["unrestricted_weight"].values for each in fits]
    assert sixth.panels["By AIC"].lines["AIC"].values == pytest.approx(np.median(weights, axis=0))
    assert np.all(weights)


@pytest.mark.parametrize("title", ["Table 4.1", "Table 4.2"])
def test_rees_monthly_prices_and_returns_are_reproduced(real, title):
    # He prints three digits, and his kurtosis, 2.67 for our 2.63, may be corrected for bias.
    study = load_study("ree-2020").only(title)
    (table,) = study.tables
    rows = [each.model_copy(update={"paper": each.paper[1:]}) for each in table.rows]
    monthly = table.model_copy(update={"rows": rows, "columns": table.columns[1:]})
    part = study.model_copy(update={"tables": (monthly,)})
    for each in replicate(part, lambda spec: run(real, **dict(spec))).records():
        assert each["ours"] == pytest.approx(each["paper"], rel=0.02)


def test_rees_losses_and_tests_on_twelve_month_paths_are_reproduced(real):
    # His Table A.6. His average for the last month is 16 cents off, hence 0.01.
    for ours, paper in figures(real, "ree-2020", "Table A.6: drift, monthly"):
        assert ours[4] == pytest.approx(paper[4], abs=0.01)


def test_the_inventory_result_of_baumeister_guerin_and_kilian_is_reproduced(real):
    # Their Table 5. They had true vintages of the target, which moves the ratios by up to 0.02.
    model = "midas:predictor=inventories,weights=equal,beta=1"
    (ratios, _) = figures(real, "baumeister-guerin-kilian-2014", "Table 5, slope of 1", [model])
    assert ratios[0] == pytest.approx(ratios[1], abs=0.02)


def test_the_estimated_slopes_are_within_a_hundredth_of_the_papers_on_average(real):
    # An independent implementation's mean gaps to their Tables 5 and 4 are .003 and .008.
    for title, model in (
        (
            "Table 5, estimated",
            "midas:predictor=inventories,weights=equal,since=1984,growth=linear",
        ),
        ("Table 4", "midas:predictor=baltic-dry,weights=equal,growth=linear"),
    ):
        (ours, paper), _ = figures(real, "baumeister-guerin-kilian-2014", title, [model])
        assert np.abs(ours - paper).mean() < 0.01


def test_a_random_walk_has_bernards_errors_only_along_a_fixed_path_of_medians(real):
    # From an independent implementation on the same data. The paper has .0115, .3558 and .8256.
    ((one_step, _),) = figures(
        real, "bernard-2010", "Table 1, daily, one step", ["no change, every origin"], columns=3
    )
    assert one_step == pytest.approx([0.0003, 0.0004, 0.0005], abs=5e-5)
    (walk, _), (garch, _) = figures(
        real, "bernard-2010", "Table 1, daily, one fixed", ["Unit root", "GARCH"], columns=3
    )
    assert walk == pytest.approx([0.0085, 0.22, 0.735], rel=0.025)
    # Its mean would score .042.
    assert garch[2] == pytest.approx(0.668, abs=0.005)


def test_a_later_contract_is_scored_on_its_own_prices(real):
    ((ours, _),) = figures(real, "bernard-2010", "Table 3, monthly, one fixed", ["no change"])
    curve = pd.read_csv(DATA / "market" / "wti_futures.csv", index_col="date", parse_dates=True)
    logs = np.log(curve.loc[:"2006", ["1", "2", "3", "4"]].resample("ME").mean().to_numpy())
    plain = [((logs[-steps:] - logs[-steps - 1]) ** 2).mean(axis=0) for steps in (12, 36, 60)]
    assert ours == pytest.approx(np.ravel(plain, order="F"))


def test_the_command_draws_the_predictability_of_a_models_trace(embedded, cli, tmp_path):
    study = tmp_path / "mine.toml"
    study.write_text(
        'title = "Mine"\nbacktest = { target = "wti_futures", horizons = [1] }\n'
        '[[tables]]\ntitle = "None"\nmissing = "nothing."\n'
        '[[charts]]\ntitle = "Yield"\nkind = "predictability"\nmodel = "convenience-yield"\n'
        'trace = "convenience_yield"\n'
    )
    done = cli("replicate", study, "--report", tmp_path / "mine.html")
    assert not done.returncode, done.stderr
    page = (tmp_path / "mine.html").read_text()
    assert (page.count("<img"), "convenience yield" in page) == (1, True)
