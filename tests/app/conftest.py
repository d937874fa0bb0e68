import pytest
from playwright.sync_api import sync_playwright

from tests.app.bench import serving
from tests.app.pages import WAIT_MS


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("workbench") / "studies") as running:
        yield running


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield (launched := playwright.chromium.launch(executable_path=chromium))
        launched.close()


@pytest.fixture
def page(browser, client):
    """The first page. The test fails if a script errs or asks anything but the workbench."""
    faults = []
    context = browser.new_context(
        viewport={"width": 1280, "height": 800}, locale="en", reduced_motion="reduce"
    )
    context.set_default_timeout(WAIT_MS)
    page = context.new_page()
    page.on("pageerror", faults.append)
    own = (client.link, "data:", "blob:")
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.goto(client.link)
    page.wait_for_selector(".drop")
    yield page
    context.close()
    assert not faults
