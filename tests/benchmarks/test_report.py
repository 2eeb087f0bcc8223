"""Each benchmark rewrites its own part of the page and no other."""

import pytest

from benchmarks.report import replace_section, table


def test_a_section_is_replaced_in_place(tmp_path):
    page = tmp_path / "page.md"
    for name, text in [("one", "old"), ("two", "kept"), ("one", "new")]:
        replace_section(name, text, page)
    words = [word for word in page.read_text().split() if word in ("old", "kept", "new")]
    assert words == ["new", "kept"]


def test_a_section_with_no_end_is_refused(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- begin one -->\nsomeone's text")
    with pytest.raises(ValueError, match="no <!-- end one -->"):
        replace_section("one", "new", page)
    assert page.read_text().endswith("someone's text")


def test_a_cell_cannot_break_its_table():
    assert table(["a", "b"], [["x|y", None]]).splitlines()[-1] == r"| x\|y |  |"
