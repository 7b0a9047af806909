from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import tailwatch
from tailwatch.portfolios.composition import Composition
from tailwatch.reporting.sections import write_sample_report
from tailwatch.tails.periods import fit_period
from tests.reporting.assets import HOSTILE, alert, asset, awkward_assets, closes, estimates, write
from tests.reporting.browser import EXECUTABLE, chromium, wait_for_charts

pytestmark = pytest.mark.skipif(EXECUTABLE is None, reason="chromium is not on the PATH")

WEEKDAYS = closes(700, freq="B")
CHARTS = ["alpha", "losses", "price", "scale", "quantiles", "correlogram"]
DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 375, "height": 700}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def tab(browser):
    """One tab for all tests, since a new one takes seconds to compile Plotly again."""
    # West of Greenwich, where a date read as a moment slips back a day.
    return browser.new_page(timezone_id="America/Los_Angeles")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("browser") / "report.html"


@pytest.fixture
def visit(tab, path):
    """Open a page, and fail the test if it ever makes a request or logs a complaint."""
    complaints, listening = [], ExitStack()
    listeners = {
        "request": lambda r: r.url.startswith(path.as_uri()) or complaints.append(r.url),
        "console": lambda message: complaints.append(message.text),
        "pageerror": lambda error: complaints.append(error),
    }

    def open_page(assets=None, *, anchor="", phone=False, scripts=True):
        if assets is not None:
            write(assets, path)
        device = tab.context.new_cdp_session(tab)
        listening.callback(device.detach)
        device.send("Emulation.setTouchEmulationEnabled", {"enabled": phone})
        device.send("Emulation.setScriptExecutionDisabled", {"value": not scripts})
        tab.set_viewport_size(PHONE if phone else DESKTOP)
        for event, listener in listeners.items():
            tab.on(event, listener)
            listening.callback(tab.remove_listener, event, listener)
        tab.goto(path.as_uri() + anchor)
        if scripts:
            wait_for_charts(tab)
            assert tab.evaluate("matchMedia('(pointer: coarse)').matches") == phone
        return tab

    with listening:
        yield open_page
    tab.goto("about:blank")
    assert complaints == []


def market():
    alerts = [
        alert("shift", "2024-05-01", direction="heavier"),
        alert("early_warning", "2024-04-02", resolved_on="2024-05-01"),
        alert("shock", "2024-03-04"),
        alert("stress", "2024-03-04", resolved_on="2024-03-20"),
    ]
    return [
        asset("coin 10", alpha=1.5, drawdown=0.05, last_move=0.01),
        asset("coin 9", alpha=1.8, drawdown=0.03, last_move=-0.02),
        asset("new", regime="warming up", rolling=estimates()[:0]),
        asset("wild", regime="heavier", alpha=1.7, alerts=alerts, prices=WEEKDAYS),
    ]


def names(page):
    return page.locator("#assets tbody th:visible > :first-child").all_text_contents()


def drawn(page):
    charts = page.locator(".chart:has(.main-svg)")
    return charts.evaluate_all("charts => charts.map(chart => chart.dataset.chart)")


def traces(page, chart):
    return page.locator(f'.shown [data-chart="{chart}"]').evaluate("chart => chart.data")


def show(page, name):
    page.locator("#assets").get_by_role("link", name=name, exact=True).click()
    page.locator(".shown").get_by_role("heading", name=name, exact=True).wait_for()
    wait_for_charts(page)


def overflow(page):
    """Pixels by which the page, or the table inside it, could scroll sideways."""
    boxes = page.locator("html, .scroller")
    return max(boxes.evaluate_all("all => all.map(box => box.scrollWidth - box.clientWidth)"))


def test_the_most_urgent_asset_is_drawn_from_its_own_numbers_without_a_click(visit):
    page = visit(market())
    assert drawn(page) == CHARTS
    (price,) = traces(page, "price")
    assert price["x"] == list(WEEKDAYS.index.strftime("%Y-%m-%d"))
    assert price["y"] == pytest.approx(WEEKDAYS.to_numpy(), rel=1e-6)
    losses, expected = {t["name"]: t for t in traces(page, "losses")}, WEEKDAYS.pct_change()
    assert losses["Return"]["y"][1:-1] == pytest.approx(expected.to_numpy()[1:], rel=1e-5)
    assert losses["Shock"]["y"] == pytest.approx([expected["2024-03-04"]], rel=1e-5)
    breach = losses["Breach"]
    assert len(breach["x"]) == tailwatch.backtest(WEEKDAYS).breaches > 0
    assert breach["y"] == pytest.approx(expected[breach["x"]].to_numpy(), rel=1e-5)
    shaded = page.locator('.shown [data-chart="losses"]').evaluate("chart => chart.layout.shapes")
    assert [(shape["x0"], shape["x1"]) for shape in shaded] == [("2024-03-04", "2024-03-20")]
    alpha = {trace.get("name"): trace for trace in traces(page, "alpha")}
    assert (alpha["Raw"]["y"][-1], alpha["Filtered"]["y"][-1]) == (1.5, 1.7)
    assert alpha["Shift, heavier"]["x"] == ["2024-05-01"]
    assert alpha["Early warning"]["x"] == ["2024-04-02"]
    shapes = page.locator('.shown [data-chart="alpha"]').evaluate("chart => chart.layout.shapes")
    episodes = {(shape["x0"], shape["x1"]) for shape in shapes if shape["x0"] != shape["x1"]}
    assert episodes == {("2024-04-02", "2024-05-01"), ("2024-05-01", "2024-06-29")}

    page.get_by_role("button", name="1 year").click()
    wait_for_charts(page)
    assert traces(page, "price")[0]["x"][0] == "2023-06-27"


@pytest.mark.slow
def test_sorting_and_choosing_work_from_the_keyboard(visit):
    page = visit(market())
    assert names(page) == ["wild", "coin 10", "coin 9", "new"]
    for heading, expected in [
        ("Filtered α", ["coin 10", "wild", "coin 9", "new"]),
        ("Filtered α", ["coin 9", "wild", "coin 10", "new"]),
        ("Drawdown", ["coin 10", "coin 9", "wild", "new"]),
        ("Move", ["coin 9", "coin 10", "wild", "new"]),
        ("Asset", ["coin 9", "coin 10", "new", "wild"]),
    ]:
        page.get_by_role("button", name=heading).press("Enter")
        assert names(page) == expected
    page.get_by_role("link", name="coin 9").press("Enter")
    page.wait_for_selector("#asset-coin-9 h2:focus")
    for key in ("Tab", "Tab", "Tab", "Enter"):  # past "All assets" and "Previous" to "Next"
        page.keyboard.press(key)
    page.wait_for_selector('#asset-coin-10 [data-step="1"]:focus')
    wait_for_charts(page)
    assert drawn(page) == CHARTS
    assert traces(page, "alpha")[-1]["y"][-1] == 1.5


def test_users_text_stays_text_and_fits_a_phone(visit):
    texts = [*HOSTILE, "W" * 120]
    assets = [
        asset(
            problem=text,
            alerts=[alert("data", "2024-06-01", message=text)],
            positions={text: (1.0, 1.0)},
        ).called(text, source=text, composition=Composition(sizes={text: 1.0}))
        for text in texts
    ]
    page = visit([*assets, asset(HOSTILE[1] + "!", regime="heavier")], phone=True)
    assert set(texts) < set(names(page))
    assert page.title().startswith(f"Tails have grown heavier in {HOSTILE[1]}!")
    assert page.locator("img").count() == 0
    assert page.locator("script:not([type])").count() == 3
    for text in (HOSTILE[0], texts[-1]):
        show(page, text)
        assert page.locator(".shown .alerts").get_by_text(text, exact=True).is_visible()
        assert drawn(page) == CHARTS
        assert overflow(page) == 0


@pytest.mark.slow
def test_awkward_assets_draw_what_they_have(visit):
    page = visit([*awkward_assets(), *market()], anchor="#asset-patchy")
    raw_band, _, raw, _ = traces(page, "alpha")
    assert [i for i, value in enumerate(raw["y"]) if value is None] == [3, 5, 9]
    assert raw_band["x"].count(None) == 3
    for name, expected in {
        "no closes": [],
        "one close": ["price"],
        "short history": ["price", "returns", "quantiles", "correlogram"],
        "pegged": ["losses", "price"],
        "negative": CHARTS,
        "no errors": CHARTS,
    }.items():
        show(page, name)
        assert drawn(page) == expected
    page.get_by_label("Find an asset").fill("CLOSE")
    assert sorted(names(page)) == ["no closes", "one close"]


@pytest.mark.slow
def test_a_drag_zooms_every_time_chart_and_a_double_click_goes_back(visit):
    page = visit([asset()], anchor="#asset-coin")
    box = page.locator('[data-chart="alpha"]').bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    days_of_price = "document.querySelector('[data-chart=price]').data[0].x.length"
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 200, y, steps=3)
    page.mouse.up()
    page.locator('[data-years="3"][aria-pressed="false"]').wait_for()
    wait_for_charts(page)
    assert page.evaluate(days_of_price) < 150
    page.mouse.dblclick(x, y)
    page.locator('[data-years="3"][aria-pressed="true"]').wait_for()
    wait_for_charts(page)
    assert page.evaluate(days_of_price) == 500


@pytest.mark.slow
def test_assets_without_charts_are_sorted_found_and_linked_to(visit):
    one = asset(prices=closes(130))
    assets = [
        one.with_forecast(expected_shortfall=i / 1000).called(f"a{i}") for i in range(50, 350)
    ]
    page = visit(assets, anchor="#asset-a99")
    expect(page.locator("#asset-a99")).to_be_in_viewport()
    page.get_by_role("button", name="Expected shortfall").click()
    assert page.locator("#assets tbody th").all_text_contents()[:2] == ["a349", "a348"]
    page.get_by_label("Find an asset").fill("a99")
    assert names(page) == ["a99"]
    page.locator("#asset-a99").click()
    assert overflow(page) == 0


def test_without_scripts_every_asset_can_be_read(visit):
    page = visit(market(), scripts=False)
    assert page.locator(".asset:visible").count() == 4


@pytest.mark.slow
def test_a_sample_is_drawn_against_its_positions(visit, path):
    returns = pd.Series(np.random.default_rng(0).standard_t(3, 300) / 100)
    period = fit_period(returns, classical=False, splits=50, resamples=20, rng=0)
    write_sample_report(path, HOSTILE[1], period)
    page = visit(phone=True)
    assert page.locator("h1").text_content() == HOSTILE[1]
    assert drawn(page) == ["returns", "quantiles", "correlogram"]
    assert traces(page, "returns")[0]["x"] == list(range(1, 301))
    assert overflow(page) == 0
