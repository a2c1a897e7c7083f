"""Each refusal's advice is followed, and gives the right values."""

import re
import zipfile
from dataclasses import dataclass, field

import pytest

from oilcast.errors import InvalidInput
from tests.ingestion.importing import xlsx, zipped
from tests.ingestion.reading.market import DAILY, OTHER, at_rank, rows, text

PLAIN = text("date,value", "{day},{close}")
TWO = text("date,Maya,Istmo", "{day},{close},{other}")
CL2 = text("date,CL2", "{day},{close}")
SHEETS = xlsx(one=rows("day", "other"), two=rows("day", "close"))
MONTHS = "date,value\n2023-01,71.1\n2023-02,71.6"
MONTHLY = {"2023-01-01": 71.1, "2023-02-01": 71.6}
WEEKS = "date,value\n2023-03-03,1\n2023-03-10,2\n2023-03-17,3\n2023-03-24,4"
WEEKLY = {"2023-03-03": 1, "2023-03-10": 2, "2023-03-17": 3, "2023-03-24": 4}
ONE_DAY = "date,contract,settle\n2023-03-15,CLJ23,70\n2023-03-15,CLK23,71"
TWO_RANKS = {("2023-03-15", 1): 70, ("2023-03-15", 2): 71}
AHEAD = "date,value\n2025-07,60\n2025-08,61"
FORECASTS = {"2025-07-01": 60, "2025-08-01": 61}
VINTAGES = "date,vintage,value\n2023-01,2023-02-10,70\n2023-01,2023-03-10,71.1"
REVISED = {"2023-01-01": 71.1}
MIDNIGHTS = "date,value\n2023-06-05T23:00Z,70\n2023-06-06T23:00Z,71"
IN_LONDON = {"2023-06-06": 70, "2023-06-07": 71}
WTI, CURVE, OWN = {"series": "wti"}, {"series": "wti_futures"}, {"series": "own"}


@dataclass
class Case:
    """A refused import, a pattern for its advice, and what following the advice changes."""

    content: str | bytes
    options: dict
    advice: str
    #: Options to give (None leaves one out), a replacement in the text, or the file as mended.
    cure: dict | tuple | str | bytes
    expected: dict = field(default_factory=DAILY.copy)
    #: The content and options of an earlier import.
    stored: tuple | None = None

    def cured(self):
        if isinstance(self.cure, dict):
            options = {k: v for k, v in (self.options | self.cure).items() if v is not None}
            return self.content, options
        is_edit = isinstance(self.cure, tuple)
        return self.content.replace(*self.cure) if is_edit else self.cure, self.options


def mistyped(right, wrong, advice, content=PLAIN, options=WTI, expected=DAILY):
    return Case(content.replace(right, wrong, 1), options, advice, content, expected)


FILES = [
    Case("", WTI, "empty. Download or save it again", PLAIN),
    Case("<html>Sorry</html>", WTI, "web page.* Save it as CSV", PLAIN),
    Case('{"rows": []}', WTI, "JSON. Save it as CSV", PLAIN),
    Case(b"%PDF-1.7", WTI, "neither text nor a workbook. Save it as CSV", PLAIN),
    Case(PLAIN.encode("utf-16")[:-1], WTI, "cut short. Save it as CSV", PLAIN.encode("utf-16")),
    Case(SHEETS[:-200], WTI | {"sheet": "two"}, "workbook is damaged.* Download", SHEETS),
    Case(zipped({"a": PLAIN})[:40] + zipped({"a": PLAIN})[50:], WTI, "damaged.* Download", PLAIN),
    Case(zipped({"a": zipped({"b": PLAIN})}), WTI, "Unpack it", zipped({"b": PLAIN})),
    Case(zipped({"a": PLAIN}, zipfile.ZIP_BZIP2), WTI, "unusual way. Unpack it", PLAIN),
    Case(zipped({str(n): PLAIN for n in range(21)}), WTI, "20 files. Unpack it", PLAIN),
    Case(zipped({"a.csv": TWO, "b.csv": PLAIN}), WTI, "--sheet .*'b.csv'", {"sheet": "b.csv"}),
    Case(SHEETS, WTI, "--sheet one of: 'one', 'two'", {"sheet": "two"}),
    Case(SHEETS, WTI | {"sheet": "x"}, "no sheet 'x'. Give --sheet .*'two'", {"sheet": "two"}),
    Case(PLAIN, WTI | {"sheet": "x"}, "Leave out --sheet", {"sheet": None}),
    Case(
        xlsx(
            a=[["date", "RWTC"], ["2023-03-10", 70]],
            b=[["date", "RWTC_20230320"], *rows("day", "close")],
        ),
        WTI,
        "Only some of its sheets have vintages. Give --sheet",
        {"sheet": "b"},
    ),
]
SHAPES = [
    mistyped("71.6", '"71.6', "quote opens on line 3.* Close it"),
    mistyped("71.6", '"' + "1" * 200_000, "quote that is not closed"),
    Case(
        "date,value\n2023-01,71,1\n2023-02,71,6",
        OWN,
        "Put quotes around any number",
        'date,value\n2023-01,"71,1"\n2023-02,"71,6"',
        MONTHLY,
    ),
    Case(text("date,wti", "{day},{close},{other}"), WTI, "head every column", ("wti", "wti,x")),
    Case(PLAIN + "\ndate,x\n2023-03-20,1", WTI, "Give --rows 1-6 or", {"rows": "1-6"}),
    Case(
        f"CL1 Comdty\n{PLAIN}\nCL2 Comdty\ndate,value\n2023-03-20,70",
        CURVE,
        "starts in row 8. Give --rows 1-7 or --rows 8-",
        {"rows": "8-"},
        {("2023-03-20", 2): 70},
    ),
    Case("day,value\n13 марта 2023,71.1", WTI, "row 2 is not a date.*like 2020-04-20", PLAIN),
    Case(
        "date,period,value\n2023-02-10,2023-01,70\n2023-03-10,2023-01,71.1",
        {"series": "rac"},
        "Head one of them 'vintage'",
        ("date", "vintage"),
        REVISED,
    ),
    Case(
        "date,period,value\n2023-03-15,2023-04,70\n2023-03-15,2023-05,71",
        OWN | {"frequency": "daily"},
        "or 'contract' if it holds delivery months",
        ("period", "contract"),
        TWO_RANKS,
    ),
    Case(
        text("date,series,value", "{day},RWTC,{close}").replace("RWTC", "", 1),
        WTI,
        "row 2.* Fill it in",
        (",,", ",RWTC,"),
    ),
]
DATES = [
    mistyped("2023-03-14", "2O23-03-14", "row 3 is not a date. Write it as 2020-04-20"),
    mistyped("2023-03-14", "", "missing in row 3. Fill it in"),
    mistyped("2023-03-14", "2023-03-34", "row 3 is no date.* Correct it"),
    mistyped("2023-03-17", "2032-03-17", "future. Correct it"),
    Case(
        text("date,value", "{day:%d/%m/%Y},{close}"),
        WTI | {"date_order": "month_first"},
        "any --day-first or --month-first that you gave",
        {"date_order": None},
    ),
    Case(
        "date,value\n01/01/2023,71.1\n01/02/2023,71.6",
        OWN,
        "--day-first",
        {"date_order": "day_first"},
        MONTHLY,
    ),
    Case(
        "date,value\n01/01/2023,71.1\n02/01/2023,71.6",
        OWN,
        "--month-first",
        {"date_order": "month_first"},
        MONTHLY,
    ),
    mistyped(
        "14/03", "03/14", "Write all dates one way", text("date,value", "{day:%d/%m/%Y},{close}")
    ),
    Case(
        text("date,value", "{day:%y/%m/%d},{close}"),
        WTI,
        "Give --date-format '%y/%m/%d'",
        {"date_format": "%y/%m/%d"},
    ),
    Case(text("date,value", "{day:%d-%b},{close}"), WTI, "no year. Write it as 2020-04-20", PLAIN),
    Case(
        "year,value\n2008-09,1\n2009-10,2",
        OWN,
        "as in --year-start April",
        {"year_start": "April"},
        {"2009-01-01": 1, "2010-01-01": 2},
    ),
    Case(
        "date,value\n2023-10-03,1\n03/17/2023,3\n2023-03-03,2\n03/24/2023,4",
        OWN,
        "swapped day and month.* Import the file as it was downloaded",
        WEEKS,
        WEEKLY,
    ),
    Case(
        "Week,Mon,Tue,Wed\n03/04/2023,70,71,72",
        WTI,
        "unclear. Write each as 2020-04-20",
        ("03/04/2023", "2023-04-03"),
        {"2023-04-03": 70, "2023-04-04": 71, "2023-04-05": 72},
    ),
    Case(MIDNIGHTS, WTI, "--timezone Europe/London", {"timezone": "Europe/London"}, IN_LONDON),
    Case(
        MIDNIGHTS, WTI, "--timezone UTC", {"timezone": "UTC"}, {"2023-06-05": 70, "2023-06-06": 71}
    ),
    Case(
        MIDNIGHTS,
        WTI | {"timezone": "London"},
        "like Europe/London",
        {"timezone": "Europe/London"},
        IN_LONDON,
    ),
    Case(MONTHS, WTI, "Get the daily file", PLAIN),
    Case(MONTHS, WTI, "give --series another name", OWN, MONTHLY),
    Case(
        "date,value\n2023-01-13,71.1",
        OWN,
        "Give --frequency .*monthly",
        {"frequency": "monthly"},
        REVISED,
    ),
    Case(PLAIN, WTI | {"frequency": "weekly"}, "Leave out --frequency", {"frequency": None}),
    Case(PLAIN, WTI | {"unit": "cents"}, "name a series of your own", OWN),
    mistyped(
        "2023-03-10,2",
        "2023-03-10,2\n2023-03-11,9",
        "row 4 is the second of its week. Delete",
        WEEKS,
        OWN,
        WEEKLY,
    ),
]
NUMBERS = [
    mistyped("71.6", "71.6x", "row 3 is not a number.* Correct it"),
    Case(PLAIN + "\n2023-03-20,shut", WTI, "--missing='shut'", {"missing": ("shut",)}),
    mistyped("71.6", '"71,6"', "Write all numbers one way"),
    Case(
        "date;value\n2023-01;71,100\n2023-02;71,600",
        OWN,
        "--decimal comma",
        {"decimal": "comma"},
        MONTHLY,
    ),
    Case(
        "date;value\n2023-01;71.100\n2023-02;71.600",
        OWN,
        "--decimal point",
        {"decimal": "point"},
        MONTHLY,
    ),
    Case(
        text("date,a,b", "{day},NA,{close}"),
        WTI | {"column": "a"},
        "another --column",
        {"column": "b"},
    ),
    mistyped("71.6", "71.6\n2023-03-14,70", "row 3 and 70 in row 4. Delete one"),
    Case(
        "date,value\n2023-01,70\n2023-01,71.1",
        OWN,
        "date them in a column 'vintage'",
        VINTAGES,
        REVISED,
    ),
    Case(
        PLAIN,
        {"series": "gasoline"},
        "--scale 1/42",
        {"scale": 1 / 42},
        {day: value / 42 for day, value in DAILY.items()},
    ),
    Case(
        text("date,value", "{day},{close}0").replace(".", ""),
        WTI,
        r"cents \(--scale 0.01",
        {"scale": 0.01},
    ),
    Case(
        "date,value\n2023-03-13,0.045",
        {"series": "fed_funds"},
        "--scale 100",
        {"scale": 100},
        {"2023-03-13": 4.5},
    ),
    Case(PLAIN, {"series": "gasoline"}, "--force if it is right", {"force": True}),
    Case(PLAIN + "\n2023-03-20,-999", WTI, "--missing=-999", {"missing": ("-999",)}),
    Case(
        PLAIN,
        OWN,
        "100 times.* use --replace",
        {"replace": True},
        stored=(PLAIN, OWN | {"scale": 0.01}),
    ),
    Case(PLAIN, OWN | {"scale": 100}, "Convert it with --scale", {"scale": 1}, stored=(PLAIN, OWN)),
]
CHOICES = [
    Case(PLAIN, {}, "Give --series NAME", WTI),
    Case(TWO, {}, "--series NAME, and --column one of: 'Maya'", OWN | {"column": "Maya"}),
    Case(TWO, OWN, "--column one of: 'Maya', 'Istmo'", {"column": "Istmo"}, OTHER),
    Case(TWO, OWN | {"column": "x"}, "no column 'x'.*'Maya'", {"column": "Maya"}),
    Case(text("", "{day},{close},{other}"), OWN, "'column 2', 'column 3'", {"column": "column 2"}),
    Case(PLAIN, {"series": "my oil"}, "letters, digits and underscores", {"series": "my_oil"}),
    Case(PLAIN.replace("value", "RBRTE"), WTI, "Give --series brent", {"series": "brent"}),
    Case(PLAIN.replace("value", "Brent Close"), WTI, "Give --series brent", {"series": "brent"}),
    Case(PLAIN.replace("value", "RBRTE"), WTI, "--force to store it as 'wti'", {"force": True}),
    Case(PLAIN.replace("value", "HO=F"), WTI, "--series a name of your own", OWN),
]
CURVES = [
    Case(PLAIN, CURVE, "Give --rank", {"rank": 1}, at_rank(1)),
    Case(PLAIN, CURVE, "--contract, as in CLZ25", {"contract": "CLZ25"}, at_rank(33)),
    Case(
        PLAIN,
        CURVE | {"contract": "x"},
        "takes CLZ25 or 2025-12",
        {"contract": "2025-12"},
        at_rank(33),
    ),
    Case(
        PLAIN, CURVE | {"rank": 2, "contract": "CLZ25"}, "not both", {"contract": None}, at_rank(2)
    ),
    Case(PLAIN, WTI | {"rank": 1}, "Leave out --rank", {"rank": None}),
    Case(
        PLAIN,
        CURVE | {"contract": "BZK23"},
        "no contract of.* --force",
        {"force": True},
        at_rank(1),
    ),
    Case(CL2, CURVE | {"rank": 1}, "Leave out --rank", {"rank": None}, at_rank(2)),
    Case(
        CL2, CURVE | {"rank": 1}, "--force if the file is mislabelled", {"force": True}, at_rank(1)
    ),
    Case(
        CL2.replace("CL2", "M2"),
        CURVE | {"contract": "CLZ25"},
        "Leave out --contract",
        {"contract": None},
        at_rank(2),
    ),
    Case(
        CL2,
        {"series": "brent_futures", "rank": 3},
        "--series wti_futures alone",
        CURVE | {"rank": None},
        at_rank(2),
    ),
    Case(
        CL2.replace("CL2", "CLA Comdty"),
        {"series": "brent_futures", "rank": 1},
        "Give --series wti_futures",
        CURVE,
        at_rank(1),
    ),
    mistyped("CLK23", "CLK2E", "Write it like 3, CL3, CLZ25", ONE_DAY, CURVE, TWO_RANKS),
    mistyped("CLK23", "CLK2123", "Check its year", ONE_DAY, CURVE, TWO_RANKS),
    Case(ONE_DAY.replace("23,", "22,"), CURVE, "Check the years", ONE_DAY, TWO_RANKS),
    Case(
        "date,0,1\n2023-03-15,70,71", CURVE, "number the columns from 1", ("0,1", "1,2"), TWO_RANKS
    ),
    Case(
        "month,settle\nApr 23,70\nMay 23,71",
        CURVE,
        "add a column 'date'",
        "date,month,settle\n2023-03-15,Apr 23,70\n2023-03-15,May 23,71",
        TWO_RANKS,
    ),
    Case(
        "date,rank,a,b\n2023-03-15,1,70,7.5\n2023-03-15,2,71,8.5",
        CURVE,
        "--column one of: 'a', 'b'",
        {"column": "a"},
        TWO_RANKS,
    ),
    Case(
        ONE_DAY + "\n2023-03-15,HOK23,2",
        OWN | {"kind": "curve", "frequency": "daily"},
        "Keep one family",
        ONE_DAY,
        TWO_RANKS,
    ),
    Case(
        "date,Apr-23,May-23\n2023-03-15,4,5",
        {"series": "libor"},
        "Head its columns in months",
        ("Apr-23,May-23", "1,2"),
        {("2023-03-15", 1): 4, ("2023-03-15", 2): 5},
    ),
    Case(
        text("date,2023-04,2023-05", "{day},{close},{other}"),
        OWN,
        "Give --kind curve",
        {"kind": "curve"},
        at_rank(1) | at_rank(2, OTHER),
    ),
    Case(
        text("date,2023-04,2023-05", "{day},{other},{close}"),
        OWN,
        "--kind curve or values",
        {"kind": "values"},
    ),
]
RELEASES = [
    Case(AHEAD, OWN, "--kind forecasts", {"kind": "forecasts", "vintage": "2025-06-01"}, FORECASTS),
    Case(
        AHEAD,
        OWN | {"kind": "forecasts"},
        "Give --vintage DATE",
        {"vintage": "2025-06-01"},
        FORECASTS,
    ),
    Case(VINTAGES, OWN | {"vintage": "2023-04"}, "Leave out --vintage", {"vintage": None}, REVISED),
    Case(
        MONTHS, OWN | {"vintage": "2032-03"}, "Correct the vintage", {"vintage": "2023-03"}, MONTHLY
    ),
    Case(
        MONTHS,
        {"series": "rac", "vintage": "2023-01"},
        "after its vintage. Correct it",
        {"vintage": "2023-03"},
        MONTHLY,
    ),
    Case(
        MONTHS,
        OWN | {"vintage": "2023-03"},
        "Give another --vintage",
        {"vintage": "2023-04"},
        MONTHLY,
        (MONTHS.replace("71.6", "70"), OWN | {"vintage": "2023-03"}),
    ),
    Case(
        MONTHS,
        OWN | {"vintage": "2023-03"},
        "--replace to correct",
        {"replace": True},
        MONTHLY,
        (MONTHS.replace("71.6", "70"), OWN | {"vintage": "2023-03"}),
    ),
    Case(
        WEEKS,
        OWN,
        "use --replace",
        {"replace": True},
        WEEKLY,
        ("date,value\n2023-02-27,1\n2023-03-06,2", OWN),
    ),
]


@pytest.mark.parametrize(
    "case",
    [*FILES, *SHAPES, *DATES, *NUMBERS, *CHOICES, *CURVES, *RELEASES],
    ids=lambda case: re.sub(r"\W+", " ", case.advice),
)
def test_following_the_advice_gives_the_right_values(case, store):
    if case.stored:
        store.add(case.stored[0], **case.stored[1])
    with pytest.raises(InvalidInput, match=case.advice):
        store.add(case.content, **case.options)
    content, options = case.cured()
    assert store.known(store.add(content, **options).series) == pytest.approx(case.expected)
