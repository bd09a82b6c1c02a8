"""The HTML reports, in a real browser."""

import contextlib
import io
from pathlib import Path

import numpy as np
import pytest
from flawed import flawed
from PIL import Image
from playwright.sync_api import sync_playwright
from support import ROOT, program_or_skip

import rngtest
from rngtest.report import notebook_html

pytestmark = pytest.mark.slow

HOSTILE_NAME = "<img src=x onerror=alert(1)>\"'&{{7*7}}" + "long" * 30
OF_RUNS = ["run", "sampler", "compare", "hostile", "nist", "released"]
OTHERS = ["spectral", "search", "equidist"]
CELL = """<!doctype html><div id="cell"><h1>A</h1><p class="aside fail">b <a href="#">c</a></p>
<pre>d</pre><table><tr><td>e</table><details><summary>f</summary></details><figure></figure></div>"""
CUT_OFF = """[...document.querySelectorAll('main *')].filter(each =>
    each.getBoundingClientRect().right > innerWidth
    || each.clientWidth && each.scrollWidth > each.clientWidth + 1
).map(each => each.outerHTML.slice(0, 80))"""
CONTRASTS = """[...document.querySelectorAll('.badge, .aside, h2, a, figcaption')].map(each => {
    const light = colour => colour.match(/[\\d.]+/g).slice(0, 3).reduce(
        (sum, level, i) => sum + [.2126, .7152, .0722][i] * (level / 255) ** 2.2, .05);
    let behind = each;
    while (getComputedStyle(behind).backgroundColor.startsWith('rgba')) behind = behind.parentNode;
    const ratio = light(getComputedStyle(each).color)
        / light(getComputedStyle(behind).backgroundColor);
    return Math.max(ratio, 1 / ratio);
})"""


@pytest.fixture(scope="module")
def browser():
    path = program_or_skip("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    with contextlib.chdir(folder):
        Path(HOSTILE_NAME).write_bytes(bytes(20_000))
        three = rngtest.compare(["randu", "minstd", "mt19937"], max_bytes="4MiB")
        three.save("compare.html")
        three.runs[0].save("run.html")
        Path("empty-notebook.html").write_text(CELL)
        Path("notebook.html").write_text(CELL + notebook_html(three.runs[0]))
        rngtest.compare(["randu", "pcg64", HOSTILE_NAME], "classic").save("hostile.html")
        flawed("generator").save("sampler.html")
        rngtest.run("randu", "nist", max_bytes="512KiB").save("nist.html")
        rngtest.load(ROOT / "tests" / "schema-1" / "compare.json").save("released.html")
        rngtest.spectral("lcg:a=5^40,c=1,m=2^128").save("spectral.html")
        rngtest.search_multipliers("lcg:m=2^64", 20).save("search.html")
        rngtest.equidist("xorshift32").save("equidist.html")
    return folder


@pytest.fixture
def visit(browser, reports):
    """Opens a report. Any error, dialog or request for another file fails the test."""
    page, trouble = browser.new_page(), []
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda r: r.is_navigation_request() or trouble.append(r.url))

    def open_report(name, width=1280):
        page.set_viewport_size({"width": width, "height": 900})
        page.goto((reports / f"{name}.html").as_uri())
        return page

    yield open_report
    page.close()
    assert not trouble


def unfold(page):
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")


@pytest.mark.parametrize("name", [*OF_RUNS, *OTHERS])
@pytest.mark.parametrize("width", [320, 600, 800, 1280])
def test_a_page_is_short_and_nothing_is_cut_off(visit, name, width):
    page = visit(name, width)
    if name in OF_RUNS:
        assert page.evaluate("document.documentElement.scrollHeight") <= 4000
    unfold(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(CUT_OFF) == []
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert widths
    assert all(widths)


def test_a_cause_has_its_picture_in_view_and_the_rest_are_folded(visit):
    page = visit("run")
    assert "15 planes" in page.inner_text(".findings")
    assert page.locator("img:visible").count() == page.locator(".exhibit img").count() == 2
    assert page.locator("img").count() > 2
    words, picture = (page.locator(f".exhibit {x}").first.bounding_box() for x in (".words", "img"))
    assert words["y"] == pytest.approx(picture["y"], abs=20)


def test_the_keyboard_opens_every_part_and_turns_the_cube(visit):
    page, turned = visit("run"), 0
    for _ in range(page.locator("summary, button, canvas").count()):
        page.keyboard.press("Tab")
        assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") != "none"
        if page.evaluate("document.activeElement.matches('details:not([open]) > summary')"):
            page.keyboard.press("Enter")
        elif page.evaluate("document.activeElement.matches('canvas')"):
            before = page.evaluate("document.activeElement.toDataURL()")
            page.keyboard.press("ArrowLeft")
            turned += page.evaluate("document.activeElement.toDataURL()") != before
    assert (page.locator("details:not([open])").count(), turned) == (0, 1)


def shades(locator):
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("L"))


@pytest.mark.parametrize(("scheme", "paper"), [("light", 255), ("dark", 26)])
def test_words_and_pictures_suit_the_colour_scheme(visit, scheme, paper):
    page = visit("compare")
    page.emulate_media(color_scheme=scheme)
    for part in (".exhibit img", ".exhibit .words", ".standings"):
        seen = shades(page.locator(part).first)
        assert np.median(seen) == pytest.approx(paper, abs=2)
        assert np.ptp(seen) > 170
    assert min(page.evaluate(CONTRASTS)) >= 4.5


def test_what_is_folded_is_printed_on_white(visit):
    page = visit("run")
    assert not page.locator(".test table").first.is_visible()
    page.emulate_media(media="print", color_scheme="dark")
    assert page.evaluate(
        "[...document.querySelectorAll('td, img')].every(x => x.checkVisibility())"
    )
    assert np.median(shades(page.locator(".exhibit").first)) == 255
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("details.test[open]").count() == 0


def test_a_table_sorts_by_number(visit):
    page = visit("run")
    unfold(page)
    table = page.locator("table.sortable").first
    for descending in (False, True):
        table.get_by_role("button", name="statistic").click()
        cells = table.locator("tbody td:nth-child(5)").all_inner_texts()
        numbers = [float(text.replace(",", "")) for text in cells]
        assert numbers == sorted(numbers, reverse=descending)


def test_dragging_turns_the_cube_and_the_button_turns_it_back(visit):
    page = visit("run")
    unfold(page)
    canvas = page.locator("canvas")
    picture = lambda: canvas.evaluate("canvas => canvas.toDataURL()")  # noqa: E731
    edge_on = picture()
    canvas.drag_to(canvas, source_position={"x": 50, "y": 50}, target_position={"x": 150, "y": 90})
    assert picture() != edge_on
    page.get_by_role("button", name="Turn edge-on").click()
    assert picture() == edge_on


def test_a_comparison_has_a_row_for_each_source_with_its_name_as_text(visit):
    page = visit("hostile")
    assert page.locator(".standings tbody th").all_inner_texts() == ["randu", "pcg64", HOSTILE_NAME]
    assert page.locator(".standings .badge").all_text_contents() == ["fail", "pass", "fail"]
    assert "planes" in page.locator(".standings tbody tr").first.inner_text()


def test_a_notebooks_own_cells_keep_their_look(visit):
    look = """[...document.querySelectorAll('html, body, #cell, #cell *')].map(each => {
        const style = getComputedStyle(each);
        return [...style].filter(key => !/height|size|origin/.test(key) || /font/.test(key))
            .map(key => style.getPropertyValue(key)).join();
    })"""
    alone = visit("empty-notebook").evaluate(look)
    page = visit("notebook")
    assert page.evaluate(look) == alone
    assert page.locator(".exhibit img").first.is_visible()
