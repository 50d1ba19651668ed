"""Checks the protocol's traffic against proto/schema.json."""

import functools
import json
import pathlib

import jsonschema

SCHEMA = json.loads((pathlib.Path(__file__).resolve().parents[2] / "proto/schema.json").read_text())


def close(node):
    """The schema lets results grow. Here, a field that it does not describe is a mistake."""
    if isinstance(node, list):
        return [close(item) for item in node]
    if not isinstance(node, dict):
        return node
    closed = {key: close(value) for key, value in node.items()}
    if node.get("type") == "object" and "properties" in node:
        closed.setdefault("additionalProperties", False)
    return closed


def words_in(node):
    if isinstance(node, (dict, list)):
        for item in node.values() if isinstance(node, dict) else node:
            yield from words_in(item)
    elif isinstance(node, str):
        yield node


DEFINITIONS = close(SCHEMA["$defs"])
WORDS = frozenset(words_in(DEFINITIONS))
passed = set()


def shape(value):
    """The same for values that differ only in their free text and the size of their numbers."""
    if isinstance(value, dict):
        return tuple((key, shape(item)) for key, item in value.items())
    if isinstance(value, list):
        return min(len(value), 3), frozenset(map(shape, value))
    if isinstance(value, str):
        return value if value in WORDS else str
    return type(value), value is not None and value < 0


@functools.cache
def validator(name):
    assert name in DEFINITIONS, f"proto/schema.json lacks {name}"
    return jsonschema.Draft202012Validator({"$defs": DEFINITIONS, "$ref": f"#/$defs/{name}"})


def check(name, value):
    key = name, shape(value)
    if key in passed:
        return
    error = jsonschema.exceptions.best_match(validator(name).iter_errors(value))
    assert not error, f"not {name} of proto/schema.json: {error.message}, in {value!s:.2000}"
    passed.add(key)


def without_nulls(params):
    return {key: without_nulls(value) if isinstance(value, dict) else value
            for key, value in params.items() if value is not None}


def check_received(message, request=None):
    """Takes a message from the daemon, and the line of the request that it answers, if known."""
    if "method" in message:
        check(f"{message['method']}.notification", message["params"])
        check("notification", message)
        return
    check("response", message)
    if request and "result" in message:
        request = without_nulls(json.loads(request))
        check(f"{request['method']}.params", request["params"])
        check("request", request)
        check(f"{request['method']}.result", message["result"])
