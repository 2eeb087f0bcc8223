"""Finding the value in a program's output."""

import re
import tracemalloc

import pytest

from asktell.cli.work.printed import NoValueError, Output


def value_of(*pieces, pattern=None):
    output = Output(pattern and re.compile(pattern, re.MULTILINE))
    for piece in pieces:
        output.feed(piece if isinstance(piece, bytes) else piece.encode())
    return output.result()["value"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.30000000000000004", 0.30000000000000004),
        ("step 1\r\n  1.5D-03\r\n\r\n", 0.0015),
        (" -0.1500000-102\n", -1.5e-103),
        ("loss=-.5e+2.", -50),
        ("The answer is 42.\n", 42),
        ("\x1b[1;32m\u22122.5\x1b[0m\n", -2.5),
        ("drag 3.5 m/s2 (run_7, x1, v1.2.3) kg m^-3\ninfo: finished", 3.5),
        ("10%\r100%\rtime 12.5ms", 12.5),
        ("0.25,0.5,7", 7),
        ("1,0.5", 0.5),
        ("1,2,3", 3),
        ("[1, 2]", 2),
        ("result 8\n**********\n", 8),
        ("7.25\r\n".encode("utf-16"), 7.25),
        (b"caf\xe9 \xff 6", 6),
        ('{"value": 3, "seconds": 9}\n', 3),
    ],
)
def test_the_last_number(text, value):
    assert value_of(text) == value


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no number"),
        ("step 3: -nan(ind)", "-nan"),
        ("step 3: Infinity", "Infinity"),
        ("step 3: 1e999", "1e999"),
        ("step 3: 1.#INF00", "1.#INF"),
        ("step 3 drag = *******", "***"),
        ("drag 0,42", "--pattern"),
        ("cost 1,234.5", "--pattern"),
        ('{"failed": true, "message": "mesh", "step": 3}', "mesh"),
        ('{"value": [1, 2]}', "not a number"),
    ],
)
def test_an_earlier_number_never_stands_in_for_a_missing_one(text, words):
    with pytest.raises(NoValueError, match=re.escape(words)):
        value_of(text)


@pytest.mark.parametrize("pattern", [r"drag = (\S+)$", r"(drag) = (?P<value>\S+)", r"(?<== )\S+"])
def test_a_pattern_picks_its_last_match(pattern):
    assert value_of("drag = 9\r\ndrag = 0,42\r\ntook 3 s\r\n", pattern=pattern) == 0.42


@pytest.mark.parametrize("filler", [b"chatter\n", b"chatter ", b"\xff"])
@pytest.mark.parametrize("pattern", [None, r"drag (\S+)"])
def test_a_value_is_found_wherever_the_blocks_are_cut(filler, pattern):
    for place in (0, 224 * 1024 - 8, 256 * 1024 - 8):
        data = (filler * place)[:place] + b"\ndrag -123.456\n" + filler * (300_000 // len(filler))
        pieces = [data[: 256 * 1024 + 1], data[256 * 1024 + 1 :]]
        assert value_of(*pieces, pattern=pattern) == -123.456


def test_a_chatty_program_takes_little_memory():
    block = b"residual 0.001\n" * 4000
    tracemalloc.start()
    try:
        assert value_of(*[block] * 500, "7") == 7
        assert tracemalloc.get_traced_memory()[1] < 3_000_000
    finally:
        tracemalloc.stop()
