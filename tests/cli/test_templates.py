"""Placeholders in input decks and arguments."""

import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from asktell.cli.work.errors import SetupError
from asktell.cli.work.placeholders import FormatError, Placeholder, Placeholders
from asktell.cli.work.program import Argument
from asktell.cli.work.templates import Template

SPACE = [
    {"name": "angle", "type": "float", "low": -5.0, "high": 5.0},
    {"name": "ribs", "type": "int", "low": 1, "high": 120},
    {"name": "matériau", "type": "categorical", "choices": ["acier", "béton"]},
    {"name": "rate", "type": "float", "low": 1e-6, "high": 1.0, "log": True},
]
PLACEHOLDERS = Placeholders(SPACE)
VALUES = PLACEHOLDERS.values(7, [-1.23456789, 12, "béton", 2.5e-05])


@pytest.fixture
def template(tmp_path):
    def make(content, encoding=None):
        path = tmp_path / "deck"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        made = Template(path, PLACEHOLDERS, encoding)
        made.warnings = made.check({p["name"] for p in SPACE} - {p.name for p in made.used})
        return made

    return make


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("{angle} {ribs} {rate} {id}", "-1.23456789 12 0.000025 7"),
        ("{angle:10.4f}|{ribs:5d}|{matériau:<7}|{id:03d}", "   -1.2346|   12|béton  |007"),
        ("{angle:F10.4}|{ribs:I5}|{rate:D12.4}|{ribs:F5.0}", "   -1.2346|   12|  2.5000D-05|  12."),
        ("{angle:8}|{rate:9}|{angle: .3e}", "-1.23457| 0.000025|-1.235e+00"),
        ('{"wing": {"angle": {angle}}}', '{"wing": {"angle": -1.23456789}}'),
        ("{{{ribs}}} {{ribs}} {ribs: {ribs}}", "{12} {ribs} {ribs: 12}"),
    ],
)
def test_placeholders_are_filled(template, text, filled):
    assert template(text).filled(VALUES).decode() == filled


@pytest.mark.parametrize(
    "own",
    [
        "{}",
        "{ type wall; }",
        "{{1,2},{3,4}}",
        "{{mesh}}",
        "{{{a}}}",
        "${angle}",
        "{angle: 5}",
        "}{",
    ],
)
def test_a_decks_own_braces_survive(template, own):
    deck = template(f"{own} {{angle}}\n{{\n}}")
    assert (deck.filled(VALUES).decode(), deck.warnings) == (f"{own} -1.23456789\n{{\n}}", [])


@pytest.mark.parametrize(
    ("mark", "encoding", "flag"),
    [
        (codecs.BOM_UTF8, "utf-8", None),
        (codecs.BOM_UTF16_BE, "utf-16-be", None),
        (b"", "utf-16-le", None),
        (b"", "cp1252", "cp1252"),
    ],
)
def test_encodings_and_line_ends_are_kept(template, mark, encoding, flag):
    deck = template(mark + "* 20 °C\r\n{matériau}\t{ribs}\r\n\x1a".encode(encoding), flag)
    assert deck.filled(VALUES) == mark + "* 20 °C\r\nbéton\t12\r\n\x1a".encode(encoding)


def test_bytes_of_an_unknown_encoding_pass_through(template):
    assert template(b"\xb0\x81\xff {ribs}").filled(VALUES) == b"\xb0\x81\xff 12"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("{angel}", "did you mean {angle}"),
        ("{ Angle }", "did you mean {angle}"),
        ("{angle:10.4q}", "no known format"),
        ("{angle:6.4f}", "wider than the 6 columns"),
        ("{ribs:2d}", "wider than the 2 columns"),
        ("{matériau:3}", "wider than the 3 columns"),
        ("{angle:d}", "cannot write"),
        ("{matériau:.2f}", "cannot write"),
        ("{matériau}".encode("cp1252"), "--encoding"),
    ],
)
def test_what_would_spoil_runs_is_refused_at_once(template, content, words):
    with pytest.raises(SetupError, match=words):
        template(content)


@pytest.mark.parametrize(
    ("text", "words"),
    [("{rate:.4f}", "to 0.0000"), ("{angle} {angles}", "left as it is"), ("{}", "no placeholder")],
)
def test_warnings(template, text, words):
    [warning] = template(text).warnings
    assert words in warning


@given(st.floats(-1e300, 1e300), st.integers(8, 30))
def test_a_width_alone_is_filled_with_a_near_number(value, width):
    text = Placeholder("angle", str(width)).text(value, fixed_width=True)
    assert (len(text), "." in text) == (width, True)
    assert float(text) == pytest.approx(value, rel=0.5 * 10 ** max(8 - width, -14), abs=1e-320)


def test_only_in_a_deck_must_a_value_fit_its_width():
    assert Argument("{angle:3.2f}", PLACEHOLDERS).words(VALUES) == ["-1.23"]
    with pytest.raises(FormatError):
        Placeholder("angle", "3.2f").text(-1.23, fixed_width=True)


def test_an_inline_scripts_own_formats_are_left_alone():
    script = "angle = {angle}; print(f'{angle:.3f}')"
    assert Argument(script, PLACEHOLDERS).filled(VALUES) == script.replace("{angle}", "-1.23456789")


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("f({angle:1}, {x:2})", "f({angle:1}, {x:2})"),
        ("echo {angle:.1f} {ribs:4d}", "echo -1.2   12"),
        ('{"a":{{angle}}}', '{"a":{angle}}'),
    ],
)
def test_braces_in_arguments(text, filled):
    assert Argument(text, PLACEHOLDERS).filled(VALUES) == filled
