"""Behind an nginx that serves asktell under a path of its own."""

from urllib.parse import quote

import httpx
import pytest

from tests.support.api import refused, strict
from tests.support.browser import CHROMIUM_NAMES, chromium
from tests.support.needs import program
from tests.support.programs import running_nginx
from tests.support.server import free_port

SITE = """server {{
    listen 127.0.0.1:{port};
    location /tools/asktell/ {{ proxy_pass {upstream}/; }}
}}"""


@pytest.fixture(scope="module")
def prefixed(sqlite_server, tmp_path_factory):
    port = free_port()
    site = SITE.format(port=port, upstream=sqlite_server.url)
    url = f"http://127.0.0.1:{port}/tools/asktell/"
    with (
        running_nginx(tmp_path_factory.mktemp("nginx"), site, port),
        httpx.Client(base_url=url, trust_env=False, verify=False) as http,
    ):
        yield http


@pytest.mark.parametrize("name", ["wings/2026/left", "a/b %2F ü?", "lab/ask/7"])
def test_a_name_may_hold_slashes(prefixed, name):
    settings = {"name": name, "bounds": [[0, 1]], "budget": 5}
    created = strict(prefixed.post("v1/sessions", json=settings), 201)
    path = f"v1/sessions/{quote(name, safe='')}"
    assert strict(prefixed.get(path))["id"] == created["id"]
    assert len(strict(prefixed.post(f"{path}/ask"))["trials"]) == 1
    assert len(strict(prefixed.get(f"{path}/trials"))["trials"]) == 1
    assert prefixed.delete(path).status_code == 204


def test_try_it_out_goes_through_the_prefix(prefixed):
    with chromium(program(*CHROMIUM_NAMES)) as browser:
        page = browser.new_page()
        page.set_default_timeout(120_000)
        page.goto(f"{prefixed.base_url}docs#/service/alive")
        page.get_by_role("button", name="Try it out").click()
        with page.expect_response("**/healthz") as call:
            page.get_by_role("button", name="Execute").click()
        assert (call.value.url, call.value.status) == (f"{prefixed.base_url}healthz", 200)


@pytest.mark.parametrize(
    ("path", "methods"),
    [
        ("v1/sessions", "GET, HEAD, POST"),
        ("v1/sessions/wing", "DELETE, GET, HEAD, PATCH"),
        ("v1/sessions/wing/ask", "POST"),
    ],
)
def test_a_405_lists_all_of_the_paths_methods(prefixed, path, methods):
    answer = prefixed.put(path)
    refused(answer, 405)
    assert answer.headers["allow"] == methods
