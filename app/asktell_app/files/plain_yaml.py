"""YAML with the plain values of version 1.2.

PyYAML follows version 1.1, in which `1e-5` is text, `off` is false, `010` is 8 and `1:30` is 90.
"""

import re
from typing import Any

import yaml

from asktell_app.files import quoted

_TAG = "tag:yaml.org,2002:"
_PLAIN_VALUES = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(?:0|[1-9][0-9]*(?:_[0-9]{3})*)",
    "float": r"[-+]?(?:(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [(_TAG + tag, re.compile(rf"(?:{form})\Z")) for tag, form in _PLAIN_VALUES.items()]
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        names = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _fault("a field's name must be text", key)
            if key.value in names:
                raise _fault(f"{quoted(key.value)} is given twice", key)
            names.add(key.value)
            if key.tag != f"{_TAG}merge":
                key.tag = f"{_TAG}str"
        return node


def _fault(problem: str, node: yaml.Node) -> yaml.YAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


def load(text: str) -> Any:
    """The one document in the text. A fault is a `ValueError` with a message of one line."""
    try:
        documents = [item for item in yaml.load_all(text, _Loader) if item is not None]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f" (at line {mark.line + 1}, column {mark.column + 1})" if mark else ""
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise ValueError(f"{error.problem}{place}{hint}") from None
    except (yaml.YAMLError, LookupError, AttributeError) as error:  # the last two from !!tags
        raise ValueError(" ".join(str(error).split())) from None
    if len(documents) > 1:
        raise ValueError(f"it holds {len(documents)} documents, between lines of ---; keep one")
    return documents[0] if documents else None
