"""A browser on a real server. A test fails if its page logs an error or asks another site."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.support.browser import CHROMIUM_NAMES, chromium
from tests.support.needs import program
from tests.support.server import Server

PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


class Dashboard:
    def __init__(self, page, url):
        self.page = page
        self.url = url
        self.problems = []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.problems.append(error.stack))
        page.on("console", lambda m: m.type == "error" and self.problems.append(m.text))
        page.on("request", self._check_address)

    def _check_address(self, request):
        if not request.url.startswith((self.url, "data:", "blob:")):
            self.problems.append(f"asked for {request.url}")

    def open(self, *parts):
        self.page.goto(f"{self.url}/#/{'/'.join(parts)}")
        return self.page

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def traces(self, title, until="true"):
        """The traces of a card's first chart, once `until`, a condition on `data`, holds."""
        chart = f"document.querySelector('[aria-label=\"{title}\"] .chart')"
        drawn = f"() => {{ const data = {chart}?.data; return data?.length && ({until}) && data; }}"
        return self.page.wait_for_function(drawn, polling=100).json_value()

    @contextmanager
    def refusal(self, status):
        """Browsers log every refused request, even one that the page deals with."""
        yield
        self.problems[:] = [text for text in self.problems if f"status of {status}" not in text]


# Playwright keeps an event loop running in this thread, so it must not outlive these tests.
@pytest.fixture(scope="module")
def browser():
    with chromium(program(*CHROMIUM_NAMES)) as running:
        yield running


@pytest.fixture(scope="module")
def shared_page(browser, sqlite_server):
    """Loading the charting library is most of a test's cost, so tests share one page."""
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        yield Dashboard(context.new_page(), sqlite_server.url)


@pytest.fixture
def dashboard(shared_page):
    shared_page.problems.clear()
    yield shared_page
    assert shared_page.problems == []


@pytest.fixture
def api(sqlite_server):
    with sqlite_server.client() as client:
        yield client


@pytest.fixture(scope="module")
def locked_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("locked") / "asktell.db", auth="required") as server:
        yield server
        assert server.errors() == []


@pytest.fixture
def locked_dashboard(browser, locked_server):
    with browser.new_context() as context:
        dashboard = Dashboard(context.new_page(), locked_server.url)
        yield dashboard
        assert dashboard.problems == []
