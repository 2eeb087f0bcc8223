"""Writing a part of docs/speed.md."""

from benchmarks.report import ROOT, hardware, replace_section


def publish(name: str, text: str, command: str) -> None:
    text = f"{text}\n\nMeasured by `python -m benchmarks.{command}`, on {hardware()}."
    print(text, flush=True)
    replace_section(name, text, ROOT / "docs" / "speed.md")
