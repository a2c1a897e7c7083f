import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oilcast.errors import InvalidInput, NotFound
from oilcast_evaluation.design import design
from oilcast_evaluation.studies.replication import replicate
from oilcast_evaluation.studies.study import load_study, parse_study, shipped_studies
from tests.evaluation.backtests import fails, monthly_walk, run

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
        assert all(table.cause or table.missing for table in load_study(name).tables)


@pytest.mark.parametrize("name", shipped_studies())
def test_every_backtest_of_a_shipped_study_can_be_designed(real, name):
    study = load_study(name)
    cells = {
        study.spec(table, row, column).model_copy(update={"models": (row.model,)})
        for table in study.tables
        for row in table.rows
        for column in study.columns(table)
    }
    assert all(design(spec, real).origins for spec in cells)


def figures(snapshot, name, title, labels=None):
    """Ours and the paper's, by row, for some rows of one shipped table."""
    study = load_study(name)
    (table,) = (table for table in study.tables if table.title.startswith(title))
    rows = tuple(row for row in table.rows if labels is None or (row.label or row.model) in labels)
    part = study.model_copy(update={"tables": (table.model_copy(update={"rows": rows}),)})
    done = replicate(part, lambda spec: run(snapshot, **dict(spec)))
    assert max(map(len, done.text().splitlines())) <= 80
    return [np.array([[f.ours, f.paper] for f in row.figures]).T for row in done.tables[0].rows]


def test_knetschs_no_change_errors_on_brent_are_reproduced(real):
    # His Tables 1 and 2. The prices are the same; 1% allows for another vendor's copy.
    for ours, paper in figures(real, "knetsch-2006", "Tables 1 and 2"):
        assert ours == pytest.approx(paper, rel=0.01)


def test_rees_twelve_month_paths_are_reproduced(real):
    # His Table A.6. His average for the last month is 16 cents off, hence 0.01.
    for ours, paper in figures(real, "ree-2020", "Table A.6: drift, monthly"):
        assert ours[4] == pytest.approx(paper[4], abs=0.01)


def test_the_inventory_result_of_baumeister_guerin_and_kilian_is_reproduced(real):
    # Their Table 5. They had true vintages of the target, which moves the ratios by up to 0.02.
    model = "midas:predictor=inventories,weights=equal,beta=1"
    (ratios, _) = figures(real, "baumeister-guerin-kilian-2014", "Table 5, slope of 1", [model])
    assert ratios[0] == pytest.approx(ratios[1], abs=0.02)


def test_a_random_walk_has_bernards_errors_only_along_a_fixed_path(real):
    # An independent implementation on the same data gives these one-step errors, to four decimals.
    one_step = figures(
        real, "bernard-2010", "Table 1, daily, one step", ["no change, every origin"]
    )
    assert one_step[0][0] == pytest.approx([0.0003, 0.0004, 0.0005], abs=5e-5)
    # The paper's are 38, 890 and 1,650 times those. A path's are of their order of magnitude.
    ((ours, paper),) = figures(real, "bernard-2010", "Table 1, daily, one fixed", ["Unit root"])
    assert np.abs(np.log10(ours / paper)).max() < 1
