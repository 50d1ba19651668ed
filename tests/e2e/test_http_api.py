"""The routes that report and control, and their description in OpenAPI."""

import contextlib
import http.client
import json
import re
import socket
import struct

import numpy as np
import pytest

import schema
from harness import PATIENCE, ROOT, noise, wait_until, wav_bytes
from openapi import check_reply, operations, resolved
from web import begin_request, fetch, next_event, read_reply, read_whole, rpc, streaming


def test_every_described_route_is_served_as_described(start):
    daemon = start(clock="free")
    sound = wav_bytes(noise(100))
    for method, template, operation, shared in operations():
        path = template.replace("{sound}", "bell")
        assert fetch(daemon, "/api/sounds/bell", "PUT", sound).status == 200
        body = sound if "requestBody" in operation else None
        if path == "/api/rpc":
            body = '{"jsonrpc": "2.0", "id": 1, "method": "status"}'
        with streaming(daemon, path, method, body) as response:
            assert response.status == 200, (method, path)
            if not response.chunked:
                read_whole(method, path, response)
        if not path.startswith("/api/"):
            continue
        parameters = map(resolved, shared + operation.get("parameters", []))
        keys = [parameter["name"] for parameter in parameters if parameter["in"] == "query"]
        refusal = fetch(daemon, f"{path}?x=1", method, body)
        assert sorted(refusal.message.split(" takes ")[1].split(", ")) == sorted(keys or ["none"])


@pytest.mark.parametrize("status, media_type, body", [
    (200, "application/json", '{"channel": 1, "status": "accepted", "colour": "red"}'),
    (200, "application/json", '{"channel": 1}'),
    (200, "text/plain", '{"channel": 1, "status": "accepted"}'),
    (204, "text/plain", ""),
    (400, "application/json", '{"error": {"code": -50, "message": "no"}}'),
])
def test_the_harness_refuses_a_reply_that_is_not_described(status, media_type, body):
    check_reply("PUT", "/api/play?a", 200, "application/json", '{"channel":1,"status":"accepted"}')
    with pytest.raises(AssertionError, match="openapi.yaml"):
        check_reply("PUT", "/api/play?a", status, media_type, body)


def test_every_route_is_described():
    table = (ROOT / "daemon" / "net" / "http" / "routes.c").read_text()
    served = set(re.findall(r'\{"([A-Z]+)", "(/.*?)"', table)) | {("GET", "/"), ("GET", "/healthz")}
    assert served == {(method, path.replace("{sound}", "*")) for method, path, *_ in operations()}


def test_unknown_paths_and_methods_are_json_errors(daemon):
    for path in ("/nothing", "/api/nothing", "/api/sounds/a/b", "/../meson.build", "/%FF%0A"):
        assert fetch(daemon, path).error == (404, "methodNotFound")
    for method, path, allowed in [("GET", "/api/play", "POST, PUT"), ("POST", "/", "GET"),
                                  ("GET", "/api/sounds/beep/play", "POST")]:
        reply = fetch(daemon, path, method)
        assert (reply.status, reply.headers["Allow"]) == (405, allowed)
    assert fetch(daemon, "/api/status", "HEAD")[::2] == (200, b"")


def test_rpc_changes_what_is_heard(start):
    daemon = start(clock="free")
    reply = rpc(daemon, "port.set", port="speaker", volume=0.5).json
    assert reply["id"] == 7 and reply["result"] == daemon.connect().call("port.list")
    sound = noise(3000)
    fetch(daemon, "/api/play?wait=1", "POST", wav_bytes(sound))
    assert np.array_equal(daemon.recording(), sound * 0.5)


def test_rpc_answers_every_kind_of_body(daemon):
    def post(body):
        return fetch(daemon, "/api/rpc", "POST", body)

    assert rpc(daemon, "clock.advance", frames=4800).json["result"] == {"frame": 4800}
    assert post('\ufeff{\r\n "jsonrpc": "2.0",\r\n "id": 1,\r\n "method": "status"\r\n}\r\n'
                .encode()).status == 200
    assert post('{"jsonrpc":"2.0","method":"port.set","params":{"mute":true}}').status == 204
    assert rpc(daemon, "info.get", selector="hmut").json["result"]["value"] is True
    assert post('{"jsonrpc":"2.0","method":"nothing"}').error == (404, "methodNotFound")
    assert post("{").error == (400, "parseError")
    assert post("").error == post(" \n").error == (400, "parseError")
    assert post(iter([b" " * 600000] * 2)).error == (413, "queueFull")
    assert rpc(daemon, "sound.store", name="a", bytes=5).error == (400, "invalidParams")
    assert rpc(daemon, "channel.stop", channels=[99]).error == (404, "badChannel")
    assert rpc(daemon, "port.set", volume=9).error == (400, "paramErr")
    assert rpc(daemon, "channel.open").status == 400
    refusal = rpc(daemon, "sound.get", name="beep", raw=True)
    assert refusal.error == (400, "invalidParams") and '"raw"' in refusal.message


def test_rpc_gives_back_a_long_id_exactly(daemon):
    for method in ("status", "nothing"):
        request = json.dumps({"jsonrpc": "2.0", "id": 5000000000000001, "method": method})
        assert fetch(daemon, "/api/rpc", "POST", request).json["id"] == 5000000000000001


def test_a_stream_s_head_spoils_no_later_request(daemon):
    connection = http.client.HTTPConnection(daemon.ready["http"], timeout=PATIENCE)
    with contextlib.closing(connection):
        for path in ("/api/events", "/api/listen.wav", "/api/status"):
            connection.request("HEAD", path)
            response = connection.getresponse()
            assert (response.status, response.read()) == (200, b"")
            assert response.will_close == (path != "/api/status")


def test_one_connection_takes_many_requests(daemon):
    request = b"GET /api/status HTTP/1.1\r\nHost: localhost\r\n\r\n"
    with begin_request(daemon, "GET /nothing") as peer:
        assert read_reply(peer).status == 404
        peer.sendall(request * 3)
        received = b""
        while received.count(b'"ports"') < 3:
            assert (piece := peer.recv(65536))
            received += piece


def test_events_tell_of_changes_and_keep_names_as_text(daemon):
    def next_part(kind):
        event = next_event(events)
        assert event["type"] in ("ports", "channels")
        return event.get(kind, [])

    name = 'a"\\ data: <b>'
    with streaming(daemon, "/api/events?types=ports,channels") as events:
        assert events.headers["Content-Type"] == "text/event-stream"
        rpc(daemon, "port.set", port="headphone", volume=0.25)
        wait_until(lambda: [0.25, 0.25] in [port["volume"] for port in next_part("ports")])
        daemon.channel(name=name)
        wait_until(lambda: name in [channel["name"] for channel in next_part("channels")])
    assert fetch(daemon, "/api/events?types=gossip").status == 400


def test_every_type_of_event_comes_as_described(daemon):
    awaited = set(schema.DEFINITIONS["eventType"]["enum"])
    with streaming(daemon, f"/api/events?types={','.join(awaited)}") as events:
        fetch(daemon, "/api/sounds/bell", "PUT", wav_bytes(noise(9600)))
        fetch(daemon, "/api/sounds/bell/play", "POST")
        rpc(daemon, "port.set", volume=0.5)
        rpc(daemon, "clock.advance", frames=24000)
        rpc(daemon, "info.set", selector="srat", value=44100)
        while awaited:
            awaited.discard(next_event(events)["type"])


def read_wav_header(response):
    """Returns the channels, rate and bits, and leaves the response at the first frame."""
    assert response.read(12)[8:] == b"WAVE"
    chunks = {}
    while (header := response.read(8))[:4] != b"data":
        chunks[header[:4]] = response.read(struct.unpack("<I", header[4:])[0])
    return struct.unpack_from("<2xHI6xH", chunks[b"fmt "])


@pytest.mark.threads
def test_a_port_can_be_listened_to(daemon):
    sound = noise(9600) * 2
    rpc(daemon, "port.set", port="headphone", volume=0.5)
    with streaming(daemon, "/api/listen.wav") as headphone, \
            streaming(daemon, "/api/listen.wav?port=speaker&encoding=f32le") as speaker:
        assert read_wav_header(headphone) == (2, 48000, 16)
        assert read_wav_header(speaker) == (2, 48000, 32)
        player = daemon.channel()
        player.queue(sound)
        player.advance(24000)
        for response, kind, expected in [(headphone, "<i2", sound * 16384),
                                         (speaker, "<f4", sound)]:
            heard = np.frombuffer(response.read(16000 * 2 * int(kind[2])), kind).reshape(-1, 2)
            assert np.array_equal(heard[heard.any(axis=1)], expected)


def test_a_listener_s_bad_query_is_refused_by_name(daemon):
    for query, cause in [("port=nowhere", "nowhere"), ("encoding=s16be", "f64le"),
                         ("encoding=ulaw", "f64le"), ("encoding=x", "encoding"), ("rate=5", "rate"),
                         ("channels=1.5", "channels")]:
        reply = fetch(daemon, f"/api/listen.wav?{query}")
        assert reply.status == 400 and cause in reply.message, (query, reply)


def test_listeners_that_leave_free_their_places(daemon):
    for _ in range(70):
        with streaming(daemon, "/api/listen.wav") as response:
            assert response.status == 200


def test_a_listener_that_stops_reading_is_dropped(start):
    daemon = start(record=False)
    clock = daemon.connect()
    with begin_request(daemon, "GET /api/listen.wav?encoding=f64le") as peer:
        assert peer.recv(12) == b"HTTP/1.1 200"
        for _ in range(150):
            clock.advance(9600)
        with contextlib.suppress(ConnectionResetError):
            assert sum(map(len, iter(lambda: peer.recv(1 << 20), b""))) < 150 * 9600 * 16


def test_metrics_follow_the_status_and_hold_no_client_text(daemon):
    player = daemon.channel(name='evil"} 1', role="alert")
    player.queue(noise(9600))
    player.advance(4800)
    rpc(daemon, "port.set", port="speaker", volume=0.5, side="right")
    page = fetch(daemon, "/metrics").body.decode()
    samples = dict(line.rsplit(" ", 1) for line in page.splitlines() if line[0] != "#")
    for name in samples:
        assert re.fullmatch(r'sndmgr_\w+(\{(\w+="[^"]*",?)+\})?', name)
        assert f"# TYPE {name.split('{')[0]} " in page
    assert "evil" not in page
    assert samples.items() >= {
        "sndmgr_device_up": "1", "sndmgr_device_frames_total": "4800",
        "sndmgr_device_rate_hertz": "48000", "sndmgr_channels_playing": "1",
        'sndmgr_channels{role="alert"}': "1", 'sndmgr_channels{role="music"}': "0",
        'sndmgr_port_volume{port="speaker",side="left"}': "1",
        'sndmgr_port_volume{port="speaker",side="right"}': "0.5"}.items()
    assert int(samples["sndmgr_interrupts_total"]) > 0


def test_a_device_s_name_stays_inside_its_label(start, tmp_path):
    daemon = start(device=f'pipe:{tmp_path}/a"b\\c', record=False)
    assert rf'device="pipe:{tmp_path}/a\"b\\c"' in fetch(daemon, "/metrics").body.decode()


def test_the_daemon_stops_cleanly_with_requests_in_every_state(daemon):
    with contextlib.ExitStack() as stack:
        for line, *headers in [("GET /api/events",), ("GET /api/listen.wav",),
                               ("PUT /api/sounds/a", "Content-Length: 9"),
                               ("PUT /api/sounds/a", "Content-Length: 9",
                                "Content-Type: multipart/form-data; boundary=XyZ"),
                               ("POST /api/play", "Content-Length: 9"),
                               ("POST /api/sounds/beep/play?wait=1",)]:
            peer = stack.enter_context(begin_request(daemon, line, *headers))
        wait_until(lambda: len(fetch(daemon, "/api/status").json["channels"]) == 2)
        daemon.stop()
        assert peer.recv(12, socket.MSG_WAITALL) in (b"", b"HTTP/1.1 200")
