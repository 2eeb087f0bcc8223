"""How the pages and their files are served."""

import re

import pytest

from tests.support.api import refused


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_pages_allow_only_their_own_scripts(api, path):
    policy = api.get(path).headers["content-security-policy"]
    assert {"default-src 'none'", "script-src 'self'"} <= set(policy.split("; "))
    assert "unsafe-inline" not in policy


def test_the_charting_library_is_compressed_and_cached_for_good(api):
    library = api.get(re.search(r'data-plotly="(.+?)"', api.get("/").text)[1])
    assert "plotly.js" in library.text[:100]
    assert library.num_bytes_downloaded < len(library.content) / 2
    assert "immutable" in library.headers["cache-control"]


def test_own_files_are_revalidated(api):
    first = api.get("/assets/main.js", headers={"Accept-Encoding": "identity"})
    assert first.headers["cache-control"] == "no-cache"
    assert "content-encoding" not in first.headers
    again = api.get("/assets/main.js", headers={"If-None-Match": first.headers["etag"]})
    assert (again.status_code, again.content) == (304, b"")


@pytest.mark.parametrize("name", ["missing.js", "..%2Fpages.py", "index.html", "lib", "%00"])
def test_nothing_else_is_served(api, name):
    refused(api.get(f"/assets/{name}"), 404)
