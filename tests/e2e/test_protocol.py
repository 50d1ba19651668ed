"""Framing, errors and credit."""

import base64
import json
import socket

import numpy as np
import pytest

from harness import F32, RpcError, noise, wait_until
from signals import floats, without_silence

REFUSALS = [
    ("nonsense", {}, "methodNotFound", "nonsense"),
    ("hello", {"protocol": 2}, "paramErr", "protocol 1"),
    ("status", {"verbose": True}, "invalidParams", "verbose"),
    ("channel.play", {"format": "s16le"}, "invalidParams", "object"),
    ("channel.play", {"format": {**F32, "encoding": "mp5"}}, "badFormat", "mp5"),
    ("channel.play", {"format": {**F32, "encoding": "ABCD"}}, "badFormat", "ABCD"),
    ("channel.play", {"format": floats(999)}, "badFormat", "rate"),
    ("channel.play", {"format": floats(48000, 33)}, "badFormat", "channels"),
    ("channel.play", {"format": floats(48000, 1.5)}, "badFormat", "whole"),
    ("channel.play", {"format": {**floats(8000, 3), "encoding": "cdxa4"}}, "badFormat", "3 chan"),
    ("channel.play", {"format": {"encoding": "u8"}}, "invalidParams", "rate"),
    ("channel.play", {"format": F32, "buffer_ms": 4}, "paramErr", "buffer_ms"),
    ("channel.play", {"format": F32, "at": -1}, "paramErr", "at"),
    ("channel.play", {"format": F32, "rate_multiplier": 0}, "paramErr", "rate_multiplier"),
    ("channel.play", {"format": floats(768000), "rate_multiplier": 16}, "paramErr", "multiplier"),
    ("channel.play", {"format": F32, "loop": "yes"}, "invalidParams", "loop"),
    ("channel.play", {"format": F32, "live": True, "loop": True}, "paramErr", "live"),
    ("channel.play", {"format": F32, "sound": "beep"}, "invalidParams", "not both"),
    ("channel.play", {"sound": "absent"}, "fnfErr", "absent"),
    ("channel.play", {"channel": 999}, "badChannel", "999"),
    ("channel.write", {"data": "!!"}, "invalidParams", "base64"),
    ("channel.write", {}, "invalidParams", "bytes"),
    ("channel.pause", {"channels": ["1"]}, "invalidParams", "number"),
    ("channel.stop", {"channels": [0.5]}, "badChannel", "0.5"),
    ("clock.advance", {}, "invalidParams", "frames"),
    ("events.subscribe", {"types": ["weather"]}, "paramErr", "weather"),
    ("monitor.start", {"port": "garden"}, "paramErr", "garden"),
    ("port.set", {"volume": [1, 2, 3]}, "invalidParams", "left, right"),
    ("device.select", {"device": "pipe:/tmp/x"}, "permErr", "--offer-device"),
    ("device.select", {"device": "gramophone"}, "noHardwareErr", "gramophone"),
    ("channel.stop", {"channels": [1], "channel": 1}, "invalidParams", "not both"),
    ("monitor.start", {"port": "hardware"}, "paramErr", "one port"),
    ("monitor.start", {"format": {"encoding": "ABCD"}}, "badFormat", "ABCD"),
    ("port.set", {}, "invalidParams", '"volume" or "mute"'),
    ("port.set", {"volume": [1, "1"]}, "invalidParams", "a number"),
    ("info.set", {"selector": "qual", "value": 1}, "invalidParams", "one of normal"),
    ("info.set", {"selector": "comp", "value": 1}, "paramErr", "name an encoding"),
    ("channel.open", {"name": "x" * 256}, "paramErr", "255"),
    ("channel.open", {"role": "noise"}, "paramErr", "announcement"),
    ("channel.open", {"volume": 4.5}, "paramErr", "volume"),
    ("channel.end", {}, "badChannel", "channel.open"),
]

FATAL_LINES = [
    (b"{oops", "not JSON"),
    (b'{"method":"status"} trailing', "not JSON"),
    (b"POST / HTTP/1.1\r", "not JSON"),
    (b'{"method":"hello","params":{"name":"\xff"}}', "UTF-8"),
    (b'{"method":"status\\u0000x"}', "u0000"),
    (b'{"method":"sta\ttus"}', "control character"),
    (b"[" * 17 + b"]" * 17, "nesting"),
    (b"x" * ((1 << 20) + 1), "too long"),
    (b'{"method":"channel.write","params":{"bytes":-1}}', "bytes"),
    (b'{"method":"channel.write","params":{"bytes":"4"}}', "bytes"),
    (b'{"method":"channel.write","params":{"bytes":1e999}}', "payload limit"),
]


def test_bad_requests_are_refused_by_cause_and_disturb_nobody(daemon):
    samples = noise(48000)
    bystander = daemon.channel()
    bystander.queue(samples)
    client = daemon.channel()
    for method, params, name, words in REFUSALS:
        with pytest.raises(RpcError) as refusal:
            client.call(method, **params)
        assert refusal.value.name == name and words in refusal.value.message, (method, params)
        bystander.advance(500)
    for line, words in FATAL_LINES:
        client = daemon.connect()
        client.socket.sendall(line + b"\n" + client.encode("status"))
        assert words in client.receive()["error"]["message"]
        assert client.receive() is None
        bystander.advance(500)
    recording = daemon.recording()
    assert np.array_equal(recording, samples[:len(recording)])


def test_what_is_json_but_no_request_keeps_the_connection(daemon):
    client = daemon.connect()
    for line in (b"[]", b"7", b'{"params":{}}', b'{"id":{},"method":"status"}'):
        client.socket.sendall(line + b"\n")
        assert json.loads(client.stream.readline())["error"]["code"] == -32600
    assert client.call("hello")["protocol"] == 1


@pytest.mark.parametrize("line, words", [
    (b'{"jsonrpc":"1.0","id":1,"method":"status"}', '"2.0"'),
    (b'{"id":1,"method":"info.get","params":["hvol"]}', "params go by name"),
    (b'{"id":1,"method":"port.set","params":{"volume":0,"volume":1}}', "given twice"),
])
def test_what_only_raw_json_can_get_wrong(daemon, line, words):
    client = daemon.connect()
    client.socket.sendall(line + b"\n")
    with pytest.raises(RpcError) as refusal:
        client.result(1)
    assert words in refusal.value.message


@pytest.mark.parametrize("number", [2**53 + 1, 1797770000123456789, -2**63, 2**64 - 1])
def test_an_id_too_long_for_a_double_comes_back_whole(daemon, number):
    client = daemon.connect()
    client.socket.sendall(b'{"params":{"name":"id","id":1},"method":"id", "id" : %d }\n' % number)
    assert client.stream.readline().startswith(b'{"jsonrpc":"2.0","id":%d,' % number)


def test_a_name_that_is_not_utf_8_does_not_spoil_the_json(start, card):
    client = start("--offer-device", "pipe:/K\udcfcche", env=card.env).connect()
    names = {device["device"]: device["name"] for device in client.call("device.list")["devices"]}
    assert names["pipe:/K?che"] == "/K?che" and names["asc:portaudio"] == "asc:portaudio"


def test_a_payload_that_is_cut_short_is_reported(daemon):
    for method, params in (("channel.write", {}), ("sound.store", {"name": "half"})):
        client = daemon.channel()
        client.call("channel.play", format=F32)
        client.socket.sendall(client.encode(method, bytes(800), **params)[:-400])
        client.socket.shutdown(socket.SHUT_WR)
        with pytest.raises(RpcError, match="ended before all the bytes"):
            client.result(client.last_id)
        assert client.receive() is None
    assert len(daemon.connect().call("sound.list")["sounds"]) == 1


def test_a_stored_sound_takes_no_data(daemon):
    client = daemon.channel()
    client.call("channel.play", sound="beep")
    with pytest.raises(RpcError, match="takes no data"):
        client.call("channel.write", noise(10))


def test_what_was_sent_before_a_reset_is_still_played(start, tmp_path):
    """To close with replies unread is a reset, which comes while the data waits for room."""
    daemon = start(listen=f"unix:{tmp_path}/s")
    clock, client, samples = daemon.connect(), daemon.channel(), noise(12000)
    client.socket.sendall(client.encode("channel.play", format=F32, buffer_ms=50) +
                          client.encode("channel.write", samples) + client.encode("channel.end"))
    wait_until(lambda: clock.call("status")["channels"][0]["queued"])
    client.close()
    while clock.call("status")["channels"]:
        clock.advance(256)
    assert np.array_equal(without_silence(daemon.recording()), samples)


def test_lines_as_people_type_them(daemon):
    client = daemon.connect()
    client.socket.sendall(b'\xef\xbb\xbf{"id":"a\\"b","method":"hello"}\r\n\r\n\n'
                          b' {"id":5000000000000001,"method":"status","params":null}')
    client.socket.shutdown(socket.SHUT_WR)
    assert "result" in client.receive() and "result" in client.receive()
    assert list(client.replies) == ['a"b', 5000000000000001]
    assert client.receive() is None


def test_a_failed_notification_is_reported_and_its_payload_skipped(daemon):
    client = daemon.connect()
    client.send("channel.write", b'{"method":"status","id":99}\n', reply=False)
    error = client.notification("error")
    assert (error["method"], error["code"]) == ("channel.write", -205)
    client.call("status")
    assert 99 not in client.replies


def test_after_a_failed_play_writes_are_discarded_until_the_end(start):
    daemon = start(clock="free")
    client = daemon.channel()
    good = noise(1000)
    client.queue(good, end=False)
    with pytest.raises(RpcError):
        client.call("channel.play", format=F32, paused="no")
    client.call("channel.write", noise(1000, 2))
    with pytest.raises(RpcError, match="paused"):
        client.call("channel.end")
    with pytest.raises(RpcError, match="channelNotBusy"):
        client.call("channel.end")
    client.result(client.queue(good))
    assert np.array_equal(daemon.recording(), np.concatenate([good, good]))


def test_a_file_that_is_not_sound_fails_alone(start):
    daemon = start(clock="free")
    client = daemon.channel()
    bad = client.queue(b"<html><body>404</body></html>", format=None)
    good = client.queue(noise(500))
    with pytest.raises(RpcError, match="HTML"):
        client.result(bad)
    client.result(good)
    assert np.array_equal(daemon.recording(), noise(500))


def test_base64_bigger_than_the_buffer(start):
    daemon = start(clock="free")
    client = daemon.channel()
    samples = noise(50000)
    client.call("channel.play", format=F32, buffer_ms=50)
    client.send("channel.write", data=base64.b64encode(samples.tobytes()).decode())
    client.call("channel.end")
    assert np.array_equal(daemon.recording(), samples)


def test_a_full_buffer_holds_the_connection_and_drops_nothing(daemon):
    client, control = daemon.channel(), daemon.connect()
    samples = noise(9600)
    client.call("channel.play", format=F32, buffer_ms=100)
    client.send("channel.write", samples)
    status = client.send("status")
    wait_until(lambda: control.call("status")["channels"][0]["buffered_ms"] == 100)
    control.advance(9600)
    assert client.result(status)["device"]["frame"] > 3000
    assert np.array_equal(daemon.recording(), samples)


def test_a_client_within_its_credit_is_never_blocked(daemon):
    client = daemon.channel()
    data = noise(30000).tobytes()
    credit = client.call("channel.play", format=F32, buffer_ms=100, credit=True)["credit"]
    assert credit == 4800 * 8
    sent = 0
    while sent < len(data):
        client.call("channel.write", data[sent:sent + credit])
        sent += credit
        assert client.call("status")["channels"][0]["buffered_ms"] <= 100
        client.advance(2048)
        credit = sum(message["params"]["bytes"] for message in client.notifications)
        client.notifications.clear()
    client.send("channel.end")
    client.advance(6000)
    assert daemon.recording()[:30000].tobytes() == data


def test_progress_and_done(daemon):
    client = daemon.channel()
    client.queue(noise(4800), progress_ms=0, end=False)
    client.send("channel.end", reply=False)
    client.advance(6000)
    assert client.notification("channel.done")["status"] == "completed"
    heard = [message["params"]["frames"] for message in client.notifications]
    assert heard == sorted(heard) and heard[-1] > 4000


def test_a_half_closed_client_can_have_its_paused_sound_started(daemon):
    client, control = daemon.channel(), daemon.connect()
    end = client.queue(noise(500), paused=True)
    client.socket.shutdown(socket.SHUT_WR)
    assert client.stream.peek(1)[:1] == b" "
    control.call("channel.start", channels=[client.channel])
    control.advance(2000)
    assert client.result(end)["status"] == "completed"


@pytest.mark.parametrize("params", [{"paused": True}, {"loop": True}])
@pytest.mark.parametrize("transport", ["tcp", "unix"])
def test_a_sound_that_would_never_end_goes_with_its_client(start, tmp_path, transport, params):
    daemon = start(listen="127.0.0.1:0" if transport == "tcp" else f"unix:{tmp_path}/s")
    client, control = daemon.channel(), daemon.connect()
    client.queue(noise(500), **params)
    client.advance(2000)
    client.close()
    wait_until(lambda: not control.call("status")["channels"])
    control.advance(4000)
    assert not daemon.recording()[4000:].any()


def test_events_and_a_monitor_follow_the_sound(daemon):
    watcher = daemon.connect()
    watcher.call("events.subscribe", types=["playback", "ports", "meters"])
    watcher.call("monitor.start", format={"encoding": "s16le"})
    client = daemon.channel(name="bell")
    samples = noise(3000)
    client.queue(samples, at=1500)
    client.advance(6000)
    client.call("port.set", port="speaker", volume=0.1)
    events = [watcher.notification("event")]
    while events[-1]["type"] != "ports":
        events.append(watcher.notification("event"))
    assert events[-1]["ports"][1]["volume"] == [0.1, 0.1]
    assert [(e["event"], e["frame"], e["name"]) for e in events if e["type"] == "playback"] == [
        ("started", 1500, "bell"), ("ended", 4500, "bell")]
    peak = max(e["channels"][0]["peak"][0] for e in events if e["type"] == "meters")
    assert peak == pytest.approx(np.abs(samples[:, 0]).max(), abs=1e-6)
    heard = b"".join(message["params"]["payload"] for message in watcher.notifications
                     if message["method"] == "monitor.data")
    assert np.array_equal(np.frombuffer(heard, "<i2").reshape(-1, 2) / 32768, daemon.recording())
