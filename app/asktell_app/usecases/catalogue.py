"""The list of algorithms."""

from functools import cache

from asktell_algorithms.registry import ENTRIES, options_schema
from asktell_algorithms.wrappers import AcosOptions, CsmOptions
from asktell_app.contract import answers


@cache
def catalogue() -> answers.Catalogue:
    return {
        "algorithms": [
            {
                "name": entry.name,
                "family": entry.family,
                "summary": entry.summary,
                "options": options_schema(entry),
                "wrappers": list(entry.wrappers),
                "fidelity": entry.fidelity,
                "source": entry.source,
                "sequential": entry.sequential,
                "interpretations": list(entry.interpretations),
            }
            for entry in ENTRIES.values()
        ],
        "wrappers": {
            "csm": CsmOptions.model_json_schema(),
            "acos": AcosOptions.model_json_schema(),
        },
    }
