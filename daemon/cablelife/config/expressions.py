"""JMESPath expressions, checked when the configuration is loaded."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from cablelife.config.spelling import suggest

Search = Callable[[object], Any]

_QUOTING = (
    "; a key with anything but letters, digits and _ takes double quotes, as in 'a.\"em:0\".b', "
    "text takes single quotes, and a number backquotes"
)


@cache
def compile_expression(text: str) -> Search:
    """Raises ValueError, also for the slips that JMESPath would show only on a message."""
    import jmespath

    try:
        parsed = jmespath.compile(text)
    except (ValueError, RecursionError):
        raise ValueError(f"{text!r} is not a JMESPath expression{_QUOTING}") from None
    if re.search(r'[=!]=\s*"', text):
        raise ValueError(f"{text!r} compares with a key; to compare with text, use single quotes")
    _check(parsed.parsed, jmespath.functions.Functions.FUNCTION_TABLE)
    search: Search = parsed.search
    return _plain_path(parsed.parsed) or search


def _plain_path(node: Any) -> Search | None:
    """Most expressions are keys between dots, which need no interpreter."""
    steps = node["children"] if node["type"] == "subexpression" else [node]
    if any(step["type"] != "field" for step in steps):
        return None
    keys = [step["value"] for step in steps]

    def search(value: object) -> object:
        for key in keys:
            value = value.get(key) if isinstance(value, dict) else None
        return value

    return search


@cache
def keys_in(text: str) -> frozenset[str]:
    """The keys of objects that a sound expression names."""
    import jmespath

    nodes, keys = [jmespath.compile(text).parsed], set()
    while nodes:
        node = nodes.pop()
        nodes += [child for child in node["children"] if isinstance(child, dict)]
        if node["type"] == "field":
            keys.add(node["value"])
    return frozenset(keys)


def _check(node: Any, functions: dict[str, Any]) -> None:
    if not isinstance(node, dict):
        return
    children = node["children"]
    if node["type"] == "function_expression":
        name = node["value"]
        if name not in functions:
            raise ValueError(f'JMESPath has no function "{name}"{suggest(name, functions)}')
        signature = functions[name]["signature"]
        variadic = signature[-1].get("variadic")
        if len(children) < len(signature) or (len(children) > len(signature) and not variadic):
            raise ValueError(f"{name}() takes {len(signature)} arguments, not {len(children)}")
    for child in children:
        if node["type"] == "comparator" and child["type"] == "field":
            word = child["value"]
            if word in ("true", "false", "null"):
                raise ValueError(f"write `{word}` in backquotes; without them it names a key")
        _check(child, functions)
