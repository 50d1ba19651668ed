"""proto/schema.json itself. The harness holds the other tests' traffic to it."""

import re

import jsonschema
import pytest

import schema
from harness import ROOT, RpcError, sine, wav_bytes

PUBLISHED = jsonschema.Draft202012Validator(schema.SCHEMA)


def named(suffix):
    return {name.removesuffix(suffix) for name in schema.DEFINITIONS if name.endswith(suffix)}


def test_it_is_a_schema():
    PUBLISHED.check_schema(schema.SCHEMA)


def test_it_has_the_daemon_s_methods_and_their_params(daemon):
    table = (ROOT / "daemon/api/methods/table.c").read_text()
    assert named(".params") == named(".result") == set(re.findall(r'\{"(\S+)", handle_', table))
    client = daemon.connect()
    for method in named(".params"):
        with pytest.raises(RpcError) as refusal:
            client.call(method, unheard_of=1)
        params = schema.DEFINITIONS[f"{method}.params"]
        params = schema.DEFINITIONS.get(params.get("$ref", "").split("/")[-1], params)
        taken = refusal.value.message.split("it takes ")[1].split(", ")
        assert set(taken) == set(params["properties"] or ["none"]), method


def test_every_message_that_it_describes_is_real(daemon):
    schema.passed.clear()
    client = daemon.channel(name="all", role="effect", volume=[1, 0.5], quality="best")
    client.call("events.subscribe", types=schema.DEFINITIONS["eventType"]["enum"])
    client.call("monitor.start", format={"encoding": "s16le"})
    client.call("sound.store", wav_bytes(sine(480)), name="bell")
    client.call("sound.get", name="bell", raw=True)
    for method in ("sound.get", "sound.set_beep", "sound.remove"):
        client.call(method, name="bell")
    client.call("info.set", selector="hvol", value=0.5)
    for selector in ("hvol", "srav", "ssav"):
        client.call("info.get", selector=selector)
    client.call("port.set", port="speaker", mute=1, side="left")
    client.call("device.select", device="null")
    client.send("channel.close", reply=False, channel=999)
    client.queue(sine(9600), end=False, credit=True, progress_ms=0, buffer_ms=200)
    for _ in range(4):
        client.advance(2400)
    client.notification("channel.credit")
    for method in ("hello", "status", "port.list", "port.reset", "device.list", "component.list",
                   "sound.list", "channel.pause", "channel.start", "channel.stop", "channel.end",
                   "channel.close", "monitor.stop"):
        client.call(method)
    client.call("info.set", selector="srat", value=44100)
    while client.notification("event")["type"] != "device":
        pass

    checked = {name for name, _ in schema.passed}
    assert {name for name in schema.DEFINITIONS if "." in name and not name.endswith(".event")
            } - checked == set()
    assert {dict(shape)["type"] for name, shape in schema.passed
            if name == "event.notification"} == named(".event")


@pytest.mark.parametrize("params, may_come_later", [
    ({"channel": 1, "serial": 1, "bytes": 8, "colour": "red"}, True),
    ({"channel": 1, "serial": 1}, False),
    ({"channel": 1, "serial": 1, "bytes": "8"}, False),
    ({"channel": 1, "serial": 1, "bytes": -8}, False),
])
def test_the_harness_refuses_what_is_not_described(params, may_come_later):
    message = {"jsonrpc": "2.0", "method": "channel.credit"}
    schema.check_received({**message, "params": {"channel": 1, "serial": 1, "bytes": 8}})
    with pytest.raises(AssertionError, match="schema.json"):
        schema.check_received({**message, "params": params})
    assert PUBLISHED.is_valid({**message, "params": params}) == may_come_later


def test_a_request_with_an_unknown_param_is_not_valid():
    request = {"jsonrpc": "2.0", "id": 1, "method": "channel.open"}
    assert PUBLISHED.is_valid({**request, "params": {"role": "alert"}})
    assert not PUBLISHED.is_valid({**request, "params": {"roll": "alert"}})
