"""The forecast's page in Chromium, by keyboard and on a phone."""

import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from oilcast.messages.plan import Plan
from oilcast.plans.plan_file import read_plan
from oilcast_web.api.mapping import query_of
from tests.support.commands import rows_of
from tests.support.shared_data import PROJECT
from tests.web.browsing import (
    PHONE,
    choices,
    download,
    follow,
    legend,
    press,
    show,
    tab_to,
    too_wide,
    watched_page,
    write,
)
from tests.web.site import MARKUP, READER, bearer, printed_tables, tables_in, workbook


@pytest.fixture
def stranger(browser, web):
    with watched_page(browser, web) as page:
        yield page


@pytest.fixture
def page(stranger):
    stranger.set_extra_http_headers(bearer(READER))
    return stranger


def unfold(page, title):
    press(page, page.locator("summary", has_text=title))


def test_a_newcomer_asks_what_if_and_takes_the_view_away(stranger, command, tmp_path):
    page = stranger
    page.goto("/?as_of=2019-06-14")
    expect(page.get_by_label("Token")).to_be_focused()
    with page.expect_navigation():
        page.keyboard.type(READER + "\n")
    first = download(page, "Workbook").suggested_filename

    write(page, page.get_by_label("Price to forecast"), "Brent")
    write(page, page.get_by_label("And beside it"), "US retail g")
    unfold(page, "What if")
    write(page, page.get_by_label("averages"), "50")
    write(page, page.get_by_label("Reason"), MARKUP)
    cases = page.get_by_role("group", name="Case", exact=True)
    write(page, cases.nth(0).get_by_label("Name"), "outage\tSupply\t-3%\t15 months")
    write(page, cases.nth(1).get_by_label("Name"), "slump\t\t-20%\t2020")
    show(page)
    assert choices(page) == [
        *(("target", "brent"), ("target", "us_retail_gasoline"), ("as_of", "2019-06-14")),
        *(("assume", "next year=50"), ("reason", MARKUP)),
        *(("case", "outage:supply=-3%x15"), ("case", "slump:2020=-20%")),
    ]
    expect(page.locator("h1")).to_contain_text("$50.00 in 2020")
    expect(page.locator(".assumptions")).to_contain_text(MARKUP)
    brent, pump = (x for name, x in tables_in(page.content()).items() if name.startswith("Cases"))
    assert brent[0] == pump[0] == ["year", "baseline", "outage", "slump"]
    assert (brent[2][1], brent[2][3]) == ("50.00", "40.00 (-10.00)")
    assert {"outage", "slump", "model's own"} < set(legend(page))
    assert too_wide(page) == []

    plan, book = download(page, "Plan file"), download(page, "Workbook")
    plan.save_as(tmp_path / "plan.toml")
    printed = command("forecast", "--plan", tmp_path / "plan.toml")
    assert download(page, "CSV").path().read_text() == printed
    assert first != book.suggested_filename
    assert all("USD-per-barrel" in name for name in (first, book.suggested_filename))
    assert "cases" in workbook(book.path().read_bytes()).sheetnames

    means = [float(x["mean"]) for x in rows_of(printed) if x["target"] == "brent"][:25]
    plot = page.locator(".plot").first
    tab_to(page, plot)
    page.keyboard.press("End")
    page.keyboard.press("ArrowLeft")
    expect(plot.locator("output")).to_contain_text(re.compile(rf"2021-05[^:]*: {means[-2]:.2f}"))
    plot.hover(position={"x": 45, "y": 100})
    expect(plot.locator("output")).to_contain_text("history")

    with page.expect_navigation():
        press(page, cases.nth(0).get_by_role("button", name="Remove"))
    assert [value for name, value in choices(page) if name == "case"] == ["slump:2020=-20%"]

    address, other = page.url, page.context.cookies()
    page.request.post("/sign-out")
    page.context.add_cookies(other)
    follow(page, "Workbook")
    with page.expect_navigation():
        page.get_by_label("Token").press_sequentially(READER + "\n")
    assert page.url == address
    follow(page, "Sign out", "button")
    assert page.context.cookies() == []


def test_ones_own_numbers_are_typed_in_and_stay_text(page):
    page.goto("/?model=gbm&as_of=2019-06-14")
    unfold(page, "Your own numbers")
    formula = page.get_by_role("group", name="Formula", exact=True).first
    write(page, formula.get_by_label("Name"), f"bill\t{MARKUP[:25]}\tbarrels * wti")
    write(
        page,
        page.get_by_role("group", name="Input", exact=True).get_by_label("Name"),
        "barrels\t100",
    )
    unfold(page, "Chances")
    write(page, page.get_by_label("this level"), "bill:60000")
    write(page, page.get_by_label("Percentiles"), "1, 99")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert set(choices(page)) >= {
        *(("total", "bill=barrels * wti"), ("unit", f"bill={MARKUP[:25]}")),
        *(("given", "barrels=100"), ("above", "bill:60000"), ("quantile", "1, 99")),
    }
    shown = page.locator("table:visible thead th").all_text_contents()
    headings = [" ".join(each.split()) for each in shown]
    assert {"percentile 1", "percentile 99"} < set(headings)
    assert any(each.startswith("chance above") for each in headings)
    assert too_wide(page) == []


EVERY_CHOICE = [
    *(("target", "brent"), ("target", "jet_fuel"), ("model", "gbm"), ("model", "drift")),
    *(("currency", "NGN"), ("fx", "1500"), ("frequency", "annual"), ("horizon", "2")),
    *(("year_start", "7"), ("as_of", "2019-06"), ("price", "61.5"), ("insist", "true")),
    *(("assume", "brent:FY2020=-5%"), ("assume", "2021Q1=+2%"), ("reason", ""), ("reason", "b")),
    *(("case", "both:supply=-3%x15,jet_fuel:2020=+5%"), ("supply_elasticity", "0.2")),
    *(("demand_elasticity", "-0.2"), ("shock_half_life", "6"), ("given", "a=2019..2022:2")),
    *(("derive", "b=max(brent,a)"), ("total", "c=b*2"), ("unit", "c=t"), ("draws", "1000")),
    *(("above", "c:2019-07/2020-06=60"), ("below", "50"), ("quantile", "99"), ("seed", "3")),
    *(("allow_partial", "true"), ("diagnostics", "true")),
]
REFUSED_CHOICES = [
    *(("target", "nope"), ("frequency", "hourly"), ("real", "true"), ("currency_risk", "true")),
    *(("scenario", "production=-2%x12"), ("compare_to", "soon"), ("snapshot_id", "1-a")),
]


@pytest.mark.parametrize(("asked", "status"), [(EVERY_CHOICE, 200), (REFUSED_CHOICES, 400)])
def test_show_keeps_every_choice(page, asked, status):
    assert page.goto(f"/?{urlencode(asked)}&utm_source=x").status == status
    assert too_wide(page) == []
    show(page)
    assert sorted(choices(page), key=lambda x: x[0]) == sorted(asked, key=lambda x: x[0])


def test_a_mistake_is_told_beside_its_control_in_the_pages_words(page):
    mistakes = {
        "price=6O": ("price", "Starting price"),
        "real=true&currency=EUR": ("currency", "Real prices"),
        "as_of=2099-01-01": ("as_of", "As of"),
        "assume=2040=50": ("assume", "Horizon"),
        "case=slump:2022=cheap": ("case", "Cases"),
        f"derive=a={MARKUP}": ("total", "Formulas"),
        "below=cheap": ("above", "Thresholds"),
        "draws=5": ("draws", "Sample paths"),
        "model=nonsense": ("models", "nonsense"),
    }
    for query, (option, words) in mistakes.items():
        assert page.goto(f"/?{query}").status in (400, 404)
        field = page.locator(f"[data-option={option}]")
        message = field.get_by_role("alert").inner_text()
        assert (words in message, "--" in message) == (True, False), message
        expect(field.locator("[aria-invalid]")).to_be_focused()
        assert too_wide(page) == []


def test_prices_say_their_unit_year_and_source(page):
    page.goto("/?target=brent&model=gbm&currency=EUR&year_start=jul&price=61.5&as_of=2019-06-14")
    unit = page.locator("[data-units]")
    assert unit.text_content() == "$/barrel"
    assert "from July 2019" in page.locator("h1").inner_text()
    assert "EUR/barrel" in page.locator(".outlook h2").inner_text()
    about = dict(workbook(download(page, "Workbook").path().read_bytes())["about"].values)
    assert "given" in about["target"]
    page.get_by_label("Price to forecast").select_option("jet_fuel")
    assert unit.text_content() == "$/gallon"

    page.goto("/?model=gbm&horizon=120")
    dashed = page.locator(".grid", has=page.locator("td", has_text=re.compile("^-$")))
    assert dashed.count() == dashed.filter(has=page.locator(".hint")).count() > 0
    for query, curves in {"target=blend": 0, "model=gbm": 1, "model=futures-curve": 1}.items():
        page.goto(f"/?{query}")
        headings = next(iter(tables_in(page.content()).values()))[0]
        assert sum(bool(re.match("futures.curve", each)) for each in legend(page)) == curves
        assert ("futures curve" in headings) == (query == "model=gbm")


@pytest.mark.parametrize("name", ["airline", "central-bank", "ministry"])
def test_an_example_plan_has_the_commands_tables_and_prints_on_two_pages(page, terminal, name):
    file = PROJECT / "examples" / f"{name}.toml"
    page.goto(f"/?{urlencode(query_of(Plan.checked(**read_plan(file))))}")
    tables = tables_in(page.content())
    shown = [x[1:] for label, x in tables.items() if not re.match("What moved|Each case", label)]
    assert [[" ".join(row) for row in table] for table in shown] == printed_tables(
        terminal("forecast", "--plan", file)
    )
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 2
    page.emulate_media(media="print")
    # A4, less its margins.
    page.set_viewport_size({"width": 688, "height": 1000})
    assert too_wide(page) == []
    page.emulate_media(media="screen")
    page.set_viewport_size(PHONE)
    assert too_wide(page) == []


def test_every_view_fits_a_phone(page, views):
    for view in views:
        page.goto(view)
        assert too_wide(page) == [] or view.endswith("report"), view
        assert page.evaluate("document.documentElement.scrollWidth") <= 320, view


def test_a_view_can_be_tried_with_no_script(browser, web):
    page = browser.new_page(java_script_enabled=False, extra_http_headers=bearer(READER))
    page.goto(f"{web.base_url}/?model=gbm&as_of=2019-06-14")
    page.get_by_text("What if").click()
    page.get_by_label("averages").fill("50")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("h1")).to_contain_text("$50.00 in 2020")
    expect(page.locator("path.mean")).to_be_visible()
    page.close()
