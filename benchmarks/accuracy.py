"""`python -m benchmarks.accuracy`: the tables of docs/accuracy.md, from ../shared/data."""

import sys
from functools import partial

import numpy as np

from benchmarks import fuels
from benchmarks.calibration import brent_in_mid_month, wti_from_month_ends
from benchmarks.record import CHOSEN_TO, backtest, but_for_autumn_2008, every_month
from tests.support.shared_data import DATA

EARLY, LATE = {"last_outcome": CHOSEN_TO}, {"first_origin": CHOSEN_TO}
CALM, FROM_2000 = {"days": but_for_autumn_2008}, {"first_origin": "2000-01"}
NOMINAL = {"real": False, "first_origin": "1999-12"}
FIRST_RECIPE, SECOND_RECIPE = "default:recipe=1", "default:recipe=2"


def ratios(column="mspe_ratio_last_price", test="dm_p_last_price", **options):
    scores = backtest(**options)
    marks = np.select([scores[test] < 0.05, scores[test] < 0.10], ["\\*", "+"], "")
    return [_short(ratio) + mark for ratio, mark in zip(scores[column], marks, strict=True)]


def _short(ratio, digits=3):
    return f"{ratio:.{digits}f}".removeprefix("0")


to_the_average = partial(ratios, "mspe_ratio", "dm_p")


def coverage(**options):
    scores = backtest(**FROM_2000 | options)
    return [
        f"{100 * row.coverage_80:.0f}/{100 * row.coverage_90:.0f}" for row in scores.itertuples()
    ]


def inside(calibration):
    return ["/".join(f"{share:.0f}" for share in each) for each in calibration().inside.T]


def in_the_tails(model="default"):
    return [str(count) for count in wti_from_month_ends(model).in_the_tails]


def dollars(column, **options):
    return [f"{each:.2f}" for each in backtest(**options)[column]]


def fuel(target, column="mspe_ratio_last_price", **options):
    scores = backtest(target=target, **NOMINAL | options)
    cells = zip(scores[column], scores["coverage_80"], strict=True)
    return [f"{_short(ratio, 2)}/{100 * share:.0f}" for ratio, share in cells]


def tied_to_brent(row):
    return [_short(each, 2) for each in fuels.measured(fuels.correlations)[row]]


def jet_fuel_less_brent():
    return [f"{a:.0f}/{b:.0f}" for a, b in fuels.measured(fuels.spread_inside)]


def hedged(origins):
    found = 100 * fuels.measured(fuels.hedge)[origins]
    left = [f"{found['left'].quantile(level):.0f}" for level in (0, 0.5, 1)]
    return [*left, f"{found['held'].mean():.0f}"]


def beside_the_outlook(target, timing, column="mspe_ratio", **options):
    pair = "default", f"external:timing={timing}"
    options |= {"target": target, "first_origin": "2008-01", "horizons": (1, 3, 6, 12)}
    ours, theirs = (backtest(a, rival=b, **options) for a, b in (pair, pair[::-1]))
    cells = zip(ours[column], theirs[column], ours["n"], strict=True)
    return [f"{_short(a, 2)}/{_short(b, 2)} ({count})" for a, b, count in cells]


def _with_later_years(label, figures=ratios, **options):
    yield label, partial(figures, **options)
    yield f"{label}, since 2012-09", partial(figures, **options, **LATE)


def _with_every_sample(label, **options):
    yield from _with_later_years(label, **options)
    yield f"{label}, without autumn 2008", partial(ratios, **options, **CALM)


_FUELS = ("us_retail_gasoline", "us_retail_diesel", "gasoline", "heating_oil", "jet_fuel", "dubai")
_INDICES = ("cpi_gasoline", "cpi_energy")
_YEARS = {"frequency": "annual", "horizons": (1, 2), "first_origin": "1999"}
#: By heading and label, what measures each row.
TABLES = {
    "Against the last daily price": {
        **dict(_with_every_sample("All data")),
        **dict(_with_later_years("Free data", data="synced")),
        "Free data, weekly release": partial(ratios, data="weekly release", benchmarks_data="all"),
        **dict(_with_later_years("No curve", data="no curve")),
        **dict(_with_later_years("Prices alone", data="prices")),
    },
    "Other models": {
        f"`{FIRST_RECIPE}`, since 2012-09": partial(ratios, model=FIRST_RECIPE, **LATE),
        **dict(_with_later_years("`futures-curve`", model="futures-curve")),
        "`bk4`": partial(ratios, model="bk4"),
        "`no-change`": partial(ratios, model="no-change"),
    },
    "Against the month's average": {
        "`default` against `no-change`": to_the_average,
        "Its RMSE, 2021 dollars": partial(dollars, "rmse"),
    },
    "Other targets": {
        **dict(_with_later_years("`brent`", target="brent")),
        "`brent`, free data": partial(ratios, data="synced", target="brent"),
        **dict(_with_later_years("`rac`", target="rac")),
        **dict(_with_later_years("Copper", target="copper")),
        "Brent less WTI": partial(ratios, target="brent_less_wti"),
        **dict(
            _with_later_years("Brent's monthly averages", to_the_average, target="monthly_brent")
        ),
    },
    "Fuels": {
        **{f"`{name}`": partial(fuel, name) for name in _FUELS},
        "`diesel`, from 2007-12": partial(fuel, "diesel", first_origin="2007-12"),
        **{f"`{name}`": partial(fuel, name, "mspe_ratio") for name in _INDICES},
    },
    "Prices together": {
        "Jet fuel less Brent, % inside the 80/90% range": jet_fuel_less_brent,
        "In the paths": partial(tied_to_brent, 0),
        "In the errors": partial(tied_to_brent, 1),
        "From 2000 to 2010": partial(hedged, slice("2000", "2010")),
        "From 2011 to 2020": partial(hedged, slice("2011", "2020")),
    },
    "Calibration": {
        "% inside the 50/80/90% range": partial(inside, wti_from_month_ends),
        "Outcomes in the two 0.1% tails": in_the_tails,
        f"The same for `{SECOND_RECIPE}`": partial(in_the_tails, SECOND_RECIPE),
        "`brent` on the 16th": partial(inside, brent_in_mid_month),
    },
    "Ranges": {
        "`wti`, % inside": coverage,
        "`wti`, % inside, since 2012-09": partial(coverage, **LATE),
        "`brent`, % inside": partial(coverage, target="brent"),
        "CRPS of `default`": partial(dollars, "crps", **FROM_2000),
        "CRPS of `gbm:start=last-price`": partial(
            dollars, "crps", model="gbm:start=last-price", **FROM_2000
        ),
    },
    "Years": {
        "% inside, from each December": partial(coverage, **_YEARS),
        "% inside, from every month": partial(coverage, days=every_month, **_YEARS),
        "MSPE ratio, from each December": partial(ratios, **_YEARS),
    },
    "Five and ten years": {
        "% inside, far ahead": partial(coverage, horizons=(60, 120)),
        "MSPE ratio, far ahead": partial(ratios, horizons=(60, 120)),
        "MSPE ratio of the members' path": partial(ratios, model=SECOND_RECIPE, horizons=(60, 120)),
    },
    "Against EIA's outlook": {
        f"`wti`, {timing} issue": partial(beside_the_outlook, "wti", timing)
        for timing in ("same-month", "next-month")
    },
    "The pump against EIA's outlook": {
        f"The pump, {timing} issue": partial(
            beside_the_outlook, _FUELS[0], timing, "mspe_ratio_last_price", real=False
        )
        for timing in ("same-month", "next-month")
    },
}


def main():
    """Headings given as arguments choose their tables."""
    if not DATA.is_dir():
        raise SystemExit(f"This needs the real data in {DATA}.")
    for heading, rows in TABLES.items():
        if sys.argv[1:] and heading not in sys.argv:
            continue
        print(f"\n## {heading}\n")
        for label, measure in rows.items():
            print("|", " | ".join([label, *measure()]), "|", flush=True)


if __name__ == "__main__":
    main()
