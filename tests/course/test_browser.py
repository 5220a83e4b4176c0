from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest

from fishlib.course.lab import FIRST_LESSON
from tests.course import browser

pytestmark = [pytest.mark.browser, pytest.mark.slow]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    pytest.importorskip("playwright", reason="run `python3 start.py setup --dev`")
    if not browser.CHROMIUM:
        pytest.skip("needs chromium on PATH, or its path in CHROMIUM")
    with browser.jupyter_lab(tmp_path_factory.mktemp("lab")) as address:
        yield address


def test_jupyter_wants_its_token(address):
    with pytest.raises(HTTPError, match="403"):
        build_opener(ProxyHandler({})).open(address.partition("/lab")[0] + "/api/contents")


def test_with_no_network_dragging_a_slider_repaints_its_chart(address):
    with browser.offline_page() as (page, refused):
        dragged = 0
        for explorer in browser.run_lesson(page, address, FIRST_LESSON):
            assert None not in browser.repaint_times(page, explorer)
            chart = explorer.locator(".vega-embed svg")
            before = chart.text_content()
            handle = explorer.locator(".noUi-handle").first
            handle.hover()
            page.mouse.down()
            box = handle.bounding_box()
            page.mouse.move(box["x"] - 300, box["y"], steps=5)
            page.mouse.up()
            now = "box.querySelector('.vega-embed svg')?.textContent"
            changed = f"([box, text]) => ({now} ?? text) !== text"
            page.wait_for_function(changed, arg=[explorer.element_handle(), before], timeout=15_000)
            dragged += 1
        assert dragged
        assert refused == []
