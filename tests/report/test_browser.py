"""The HTML reports, in a real browser."""

import contextlib
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from support import program_or_skip

import rngtest

pytestmark = pytest.mark.slow

HOSTILE_NAME = "<img src=x onerror=alert(1)>\"'&{{7*7}}" + "long" * 30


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
        rngtest.run("randu", "classic").save("run.html")
        rngtest.compare(["randu", "mt19937", HOSTILE_NAME], "classic").save("compare.html")
        rngtest.spectral("minstd").save("spectral.html")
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


@pytest.mark.parametrize("name", ["run", "compare", "spectral", "search", "equidist"])
@pytest.mark.parametrize("width", [360, 1280])
def test_a_page_fits_its_window_and_shows_its_pictures(visit, name, width):
    page = visit(name, width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert widths
    assert all(widths)


def test_the_table_sorts_by_number(visit):
    page = visit("run")
    assert "15 planes" in page.inner_text(".findings")
    for descending in (False, True):
        page.get_by_role("button", name="statistic").click()
        cells = page.locator("table.sortable tbody td:nth-child(5)").all_inner_texts()
        numbers = [float(text.replace(",", "")) for text in cells]
        assert numbers == sorted(numbers, reverse=descending)


def test_dragging_turns_the_cube_and_the_button_turns_it_back(visit):
    page = visit("run")
    canvas = page.locator("canvas")
    picture = lambda: canvas.evaluate("canvas => canvas.toDataURL()")  # noqa: E731
    edge_on = picture()
    canvas.drag_to(canvas, source_position={"x": 50, "y": 50}, target_position={"x": 150, "y": 90})
    assert picture() != edge_on
    page.get_by_role("button", name="Turn edge-on").click()
    assert picture() == edge_on


def test_the_matrix_shows_names_as_text(visit):
    page = visit("compare")
    assert page.locator(".matrix tbody th").all_inner_texts() == ["randu", "mt19937", HOSTILE_NAME]
    assert page.locator(".matrix .badge").all_text_contents() == ["fail", "pass", "fail"]
