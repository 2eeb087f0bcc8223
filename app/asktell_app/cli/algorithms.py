"""`asktell algorithms`."""

import json
import textwrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

from asktell_app.cli.output import BAD_INPUT, AsJson, fail, print_json, print_table

if TYPE_CHECKING:
    from asktell_app.contract.answers import AlgorithmEntry


def algorithms(
    name: Annotated[str | None, typer.Argument(help="Show this one in full.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the algorithms, or show one with its options and source."""
    from asktell_algorithms.registry import AlgorithmChoice, resolve
    from asktell_algorithms.validation import InputError
    from asktell_app.usecases.catalogue import catalogue

    entries = {entry["name"]: entry for entry in catalogue()["algorithms"]}
    if name is None:
        if as_json:
            return print_json(catalogue())
        rows = [
            (e["name"], e["family"], " ".join(e["wrappers"]), e["fidelity"], _brief(e["summary"]))
            for e in entries.values()
        ]
        return print_table(["name", "family", "wrappers", "fidelity", "what it is for"], rows)
    try:
        recipe = resolve(AlgorithmChoice.parse(name))
    except InputError as error:
        fail(error, BAD_INPUT)
    if as_json:
        return print_json(entries[recipe.entry.name])
    _show(entries[recipe.entry.name])
    for wrapper, schema in catalogue()["wrappers"].items():
        if getattr(recipe, wrapper):
            _show_options(f"Options of {wrapper}", schema)
    return None


def _brief(summary: str) -> str:
    return textwrap.shorten(summary, 70, placeholder="...")


def _paragraph(text: str, indent: str = "") -> None:
    print(textwrap.fill(text, 100, initial_indent=indent, subsequent_indent=" " * len(indent)))


def _show(entry: "AlgorithmEntry") -> None:
    _paragraph(entry["summary"], f"{entry['name']}: ")
    print()
    _paragraph(entry["source"], "Source:    ")
    print(f"Fidelity:  {entry['fidelity']}")
    print(f"Wrappers:  {', '.join(entry['wrappers']) or 'none'}")
    print(f"Workers:   {'wait for each step' if entry['sequential'] else 'any number'}")
    _show_options("Options", entry["options"])
    if entry["interpretations"]:
        print("\nWhere the source left a choice")
        for note in entry["interpretations"]:
            _paragraph(note, "  - ")


def _show_options(title: str, schema: dict[str, Any]) -> None:
    if schema["properties"]:
        print(f"\n{title}")
    for name, option in schema["properties"].items():
        print(f"  {name} = {json.dumps(option.get('default'))}")
        _paragraph(option.get("description", ""), " " * 6)
        for variant in option.get("anyOf", [option]):
            if "enum" in variant:
                _paragraph(", ".join(map(str, variant["enum"])), "      One of: ")
