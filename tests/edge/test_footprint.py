"""What the C client takes of a Cortex-M's flash and RAM. Run with -s to see the figures."""

import re

import pytest

from tests.edge.rig import CLIENT, STRICT
from tests.support.needs import program
from tests.support.programs import run

CORE = [source for source in sorted(CLIENT.glob("*.c")) if "posix" not in source.name]
CALLS = ["asktell_ask", "asktell_tell", "asktell_heartbeat", "asktell_report", "asktell_release"]
TRANSPORT = {"__indirect_call": 0}
STRUCTURES = """
#include "asktell.h"
asktell_client client;
asktell_trial trial;
asktell_result result;
"""


def deepest_stack(graph):
    """The most that any call takes, from GCC's call graph. Recursion or a heap would fail here."""
    assert "dynamic" not in graph
    sized = re.findall(r'title: "([^"]+)" label: "[^"]*\\n(\d+) bytes \(static\)', graph)
    frames = {**TRANSPORT, **{name: int(size) for name, size in sized}}
    edges = set(re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph))

    def depth(name):
        below = (depth(callee) for caller, callee in edges if caller == name)
        return frames[name] + max(below, default=0)

    return max(map(depth, CALLS))


@pytest.mark.parametrize("processor", ["cortex-m0", "cortex-m4"])
def test_it_takes_under_4400_bytes_of_code_and_512_bytes_of_ram(processor, tmp_path):
    (tmp_path / "structures.c").write_text(STRUCTURES)
    run(
        *(program("arm-none-eabi-gcc"), *STRICT, f"-mcpu={processor}", "-mthumb", "-Os"),
        *("-ffreestanding", "-fcallgraph-info=su", f"-I{CLIENT}", "-c", *CORE, "structures.c"),
        cwd=tmp_path,
    )
    run(
        *("arm-none-eabi-gcc", f"-mcpu={processor}", "-mthumb", "--specs=nano.specs"),
        *("-nostartfiles", "-Wl,--entry=asktell_ask", *tmp_path.glob("*.o"), "-o", "image"),
        cwd=tmp_path,
    )
    code, data, zeroed = map(int, run("arm-none-eabi-size", tmp_path / "image").split()[6:9])
    stack = deepest_stack("".join(path.read_text() for path in tmp_path.glob("*.ci")))
    print(f"{processor}: code {code + data}, structures {data + zeroed}, stack {stack}")
    assert code + data < 4400
    assert data + zeroed + stack < 512
