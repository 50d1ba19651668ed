"""Checks HTTP replies against proto/openapi.yaml."""

import json
import re

import jsonschema
import yaml

import schema
from harness import ROOT

# With the protocol's definitions moved in, every reference stays inside the one document.
OPENAPI = yaml.safe_load((ROOT / "proto/openapi.yaml").read_text().replace("schema.json#", "#"))
DEFINITIONS = {"$defs": schema.DEFINITIONS, "components": schema.close(OPENAPI["components"])}
UNDESCRIBED = {"default": OPENAPI["components"]["responses"]["Error"]}
passed = set()


def operations():
    """Gives each one's method, path and description, and the parameters that its path has."""
    for path, item in OPENAPI["paths"].items():
        for method, operation in item.items():
            if method != "parameters":
                yield method.upper(), path, operation, item.get("parameters", [])


def resolved(item):
    if "$ref" not in item:
        return item
    _, _, kind, name = item["$ref"].split("/")
    return OPENAPI["components"][kind][name]


def responses_to(method, target):
    for described, template, operation, _ in operations():
        pattern = template.replace("{sound}", "[^/]+")
        if described == method and re.fullmatch(pattern, target.split("?")[0]):
            return operation["responses"]
    return UNDESCRIBED


def check_json(described, value):
    key = str(described), schema.shape(value)
    if key in passed:
        return
    validator = jsonschema.Draft202012Validator({**DEFINITIONS, **described})
    error = jsonschema.exceptions.best_match(validator.iter_errors(value))
    assert not error, f"not as in proto/openapi.yaml: {error.message}, in {value!s:.2000}"
    passed.add(key)


def check_reply(method, target, status, media_type, body):
    """`body` is None for a stream."""
    responses = responses_to(method, target)
    assert status >= 400 or str(status) in responses, f"proto/openapi.yaml lacks {status}"
    described = resolved(responses.get(str(status), responses["default"]))
    if "content" not in described:
        assert not body, "proto/openapi.yaml describes no body"
        return
    [(expected, content)] = described["content"].items()
    assert expected in ("*/*", media_type), f"proto/openapi.yaml has {expected}, not {media_type}"
    if "schema" in content and body is not None:
        check_json(content["schema"], json.loads(body))
