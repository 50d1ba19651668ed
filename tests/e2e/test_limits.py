"""Each limit in `hello` is kept and named, and a client at a limit disturbs no other."""

import contextlib
import re
import resource
import socket
import threading

import numpy as np
import pytest

from devices import children
from harness import F32, ROOT, RpcError, noise, wait_until, wav_bytes
from reading import song
from signals import floats
from sound_files import wav
from straining import (SkippingClock, cap_memory, descriptors, last_words, refusal,
                       send_until_blocked)

MIB = 1 << 20
UNITS = {"": 1, "s": 1, "KiB": 1 << 10, "MiB": MIB, "GiB": 1 << 30}
TINY = {"encoding": "u8", "rate": 48000, "channels": 1}


@pytest.fixture
def limits(daemon):
    """Meanwhile a bystander waits with a sound, which must come out whole after the test."""
    bystander = daemon.channel()
    samples = noise(2000)
    end = bystander.queue(samples)
    yield bystander.call("hello")["limits"]
    others = [channel["channel"] for channel in bystander.call("status")["channels"][1:]]
    bystander.call("channel.stop", channels=others)
    bystander.advance(2000)
    assert bystander.result(end)["status"] == "completed"
    assert np.array_equal(daemon.recording(), samples)


def assert_names(error, limit):
    assert error.name == "queueFull" and "limit" in error.message
    assert re.search(rf"\b({limit}|{limit // MIB} MiB)\b", error.message), error.message


def pipeline(client, requests):
    """Sends requests that have no id, all of which must be taken."""
    client.socket.sendall(requests)
    client.call("hello")
    assert client.notifications == []


def test_the_manual_s_table_is_hello_s(daemon):
    rows = re.findall(r"^\| `(\w+)` \| ([\d,]+) ?(\w*) \|", (ROOT / "docs/security.md").read_text(),
                      re.MULTILINE)
    table = {name: int(number.replace(",", "")) * UNITS[unit] for name, number, unit in rows}
    assert table == daemon.connect().call("hello")["limits"]


@pytest.mark.parametrize("name, line", [
    ("line_bytes", lambda size: b'{"id":1}'.ljust(size)),
    ("nesting", lambda depth: b'{"id":1,"x":' + b"[" * (depth - 1) + b"]" * (depth - 1) + b"}"),
    ("line_values", lambda count: b'{"id":1,"x":[' + b"0," * (count - 1) + b"0]}"),
    ("payload_bytes", lambda size: b'{"id":1,"params":{"bytes":%d}}' % size)])
def test_a_line_may_reach_a_limit_but_not_pass_it(daemon, limits, name, line):
    client = daemon.connect()
    client.socket.sendall(line(limits[name]) + b"\n")
    assert '"method"' in client.receive()["error"]["message"]
    client = daemon.connect()
    client.socket.sendall(line(limits[name] + 1) + b"\n")
    assert re.search(rf"limit.* {limits[name]}\b", client.receive()["error"]["message"])
    assert client.receive() is None


def test_connections(daemon, limits):
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if hard < limits["connections"] + 100:
        pytest.skip(f"this user may open only {hard} files")
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    clients = []
    while len(clients) < limits["connections"] - 1:
        clients.append(daemon.connect())
        if len(clients) % 100 == 0:
            clients[-1].call("hello")  # or the listener's queue could overflow
    assert clients[-1].call("hello")
    held = descriptors(daemon)
    extra = daemon.connect()
    assert_names(last_words(extra), limits["connections"])
    extra.close()
    clients[0].close()
    wait_until(lambda: descriptors(daemon) < held)
    assert daemon.connect().call("hello")


def test_channels(daemon, limits):
    client = daemon.channel()
    pipeline(client, client.encode("channel.open", reply=False) * (limits["channels"] - 2))
    assert_names(refusal(client, "channel.open"), limits["channels"])
    client.call("channel.close", channel=client.channel)
    assert client.call("channel.open")


def test_queued_sounds_on_a_channel_and_in_all(daemon, limits):
    client = daemon.connect()
    play = client.encode("channel.play", reply=False, format=TINY, buffer_ms=5)
    full = client.encode("channel.open", reply=False) + play * limits["queued_sounds"]
    pipeline(client, full)
    assert_names(refusal(client, "channel.play", format=TINY), limits["queued_sounds"])
    pipeline(client, (full * (limits["total_sounds"] // limits["queued_sounds"] - 1))[:-len(play)])
    assert_names(refusal(client, "channel.play", format=TINY), limits["total_sounds"])


def test_buffered_audio(daemon, limits):
    client = daemon.channel()
    wide = {"format": floats(48000, 32), "buffer_ms": 10000}
    for _ in range(limits["buffered_bytes"] // (48000 * 32 * 4 * 10)):
        client.call("channel.play", **wide)
    assert_names(refusal(client, "channel.play", **wide), limits["buffered_bytes"])


def test_spooled_audio(daemon, limits):
    client = daemon.channel()
    client.call("channel.play", format=F32, reverse=True)
    write = client.encode("channel.write", bytes(MIB), reply=False)
    for _ in range(limits["spooled_bytes"] // MIB + 1):
        client.socket.sendall(write)
    assert_names(refusal(client, "channel.end"), limits["spooled_bytes"])


def test_decoders(daemon, limits):
    beginning = song("-f flac")[:9000]
    clients = [daemon.channel() for _ in range(limits["decoders"] + 1)]
    for client in clients:
        client.queue(beginning, format=None, paused=True, end=False)
    assert_names(refusal(clients[-1], "channel.end"), limits["decoders"])
    assert len(children(daemon)) == limits["decoders"]
    for client in clients:
        client.close()
    wait_until(lambda: not children(daemon), "the decoders to go")


def test_monitors(daemon, limits):
    clients = [daemon.connect() for _ in range(limits["monitors"] + 1)]
    for client in clients[1:]:
        client.call("monitor.start")
    assert_names(refusal(clients[0], "monitor.start"), limits["monitors"])
    clients[1].call("monitor.start", port="headphone")  # it replaces its own
    clients[1].call("monitor.stop")
    clients[0].call("monitor.start")


def test_stored_sounds(daemon, limits):
    client = daemon.connect()
    small = wav(bytes(4))
    pipeline(client, b"".join(client.encode("sound.store", small, False, name=str(number))
                              for number in range(limits["stored_sounds"])))
    assert_names(refusal(client, "sound.store", small, name="more"), limits["stored_sounds"])
    client.call("sound.store", small, name="0")


def test_stored_bytes_are_refused_before_they_are_sent(daemon, limits):
    def announce(size):
        client = daemon.connect()
        return client, client.send("sound.store", name="big", bytes=size)

    def refusal_of(size):
        client, request = announce(size)
        with pytest.raises(RpcError) as caught:
            client.result(request)
        return caught.value

    largest = limits["stored_sound_bytes"]
    assert_names(refusal_of(largest + 1), largest)
    for _ in range(limits["stored_bytes"] // largest):
        announce(largest)
        daemon.connect().call("hello")
    assert_names(refusal_of(1), limits["stored_bytes"])


def test_uploads_that_have_stalled_make_way(start, tmp_path):
    clock = SkippingClock(tmp_path)
    daemon = start(env=clock.env)
    client, stalled = daemon.connect(), [daemon.connect() for _ in range(8)]
    for each in stalled:
        each.call("hello")
        each.send("sound.store", name="big", bytes=32 * MIB)
    clock.skip(50, client)
    assert refusal(client, "sound.store", wav_bytes(noise(10)), name="ding").name == "queueFull"
    clock.skip(11, client)
    client.call("sound.store", wav_bytes(noise(10)), name="ding")
    assert last_words(stalled[0]).name == "timedOut"


def test_the_connections_that_hold_most_pay_for_an_excess(daemon, limits):
    modest = daemon.connect()
    line = modest.encode("hello").rjust(300000)
    hoarders = [daemon.connect() for _ in range(limits["connection_bytes"] // MIB + 8)]
    for hoarder in hoarders:
        hoarder.socket.sendall(b" " * MIB)
    modest.socket.sendall(line)
    assert modest.result(1)["limits"]
    answers = []
    for hoarder in hoarders:
        hoarder.socket.shutdown(socket.SHUT_WR)
        answers.append(hoarder.receive())
    assert None in answers
    assert_names(RpcError(next(filter(None, answers))["error"]), limits["connection_bytes"])


def test_requests_wait_while_their_replies_are_not_read(start, tmp_path):
    daemon = start(listen=f"unix:{tmp_path}/s")  # its buffers do not grow
    client, witness = daemon.connect(), daemon.connect()
    limit = witness.call("hello")["limits"]["backlog_bytes"]
    request = b'{"method":"%s"}\n' % (b"x" * 20000)  # the error is as long
    sent = send_until_blocked(client, request, witness, 2 * limit)
    assert 0.9 * limit < sent < 2 * limit
    client.socket.shutdown(socket.SHUT_WR)
    assert client.stream.read().count(b"methodNotFound") == sent // len(request)


def test_a_half_closed_client_may_take_its_time_over_the_last_reply(start, tmp_path):
    clock = SkippingClock(tmp_path)
    daemon = start(listen=f"unix:{tmp_path}/s", env=clock.env)
    client, witness = daemon.connect(), daemon.connect()
    file = wav(bytes(MIB))
    client.call("sound.store", file, name="long")
    client.send("sound.get", name="long", raw=True)
    client.socket.shutdown(socket.SHUT_WR)
    received = b""
    while piece := client.stream.read(MIB // 4):
        received += piece
        witness.call("hello")
        clock.skip(12, witness)
    assert file in received and received.endswith(b"}\n")


def test_under_a_cap_on_memory_requests_are_refused_and_the_sound_plays(start):
    daemon = start(env={"ASAN_OPTIONS": "allocator_may_return_null=1:quarantine_size_mb=0"})
    samples = noise(4000)
    bystander, client = daemon.channel(), daemon.channel()
    bystander.queue(samples)
    bystander.advance(2000)
    cap_memory(daemon, 24 * MIB)
    errors = [refusal(client, "channel.play", format=floats(48000, 32), buffer_ms=10000),
              refusal(client, "sound.store", bytes(30 * MIB), name="big")]
    client.queue(bytes(40 * MIB), reverse=True, end=False)
    errors.append(refusal(client, "channel.end"))
    assert [error.name for error in errors] == ["memFullErr"] * 3
    bystander.advance(2000)
    cap_memory(daemon, 1 << 40)  # the leak check needs room
    assert np.array_equal(daemon.recording(), samples)


def test_a_monitor_that_stops_reading_is_dropped_and_told(start, tmp_path):
    daemon = start(listen=f"unix:{tmp_path}/s")
    listener, client = daemon.connect(), daemon.channel()
    listener.call("monitor.start", format={"encoding": "f64le", "channels": 32})
    samples = noise(24000)
    client.queue(samples)
    client.advance(len(samples))
    assert_names(last_words(listener), client.call("hello")["limits"]["backlog_bytes"])
    assert np.array_equal(daemon.recording(), samples)


def test_a_subscriber_that_stops_reading_gets_the_latest(start, tmp_path):
    daemon = start(listen=f"unix:{tmp_path}/s")
    subscriber, client = daemon.connect(), daemon.connect()
    subscriber.call("events.subscribe", types=["ports"])
    for step in range(1, 1025):
        client.call("port.set", volume=step / 1024)
    events = 1
    while subscriber.notification("event")["ports"][0]["volume"] != [1, 1]:
        events += 1
    assert events < 900


def test_a_subscriber_to_playback_that_stops_reading_is_dropped_and_told(start, tmp_path):
    daemon = start(listen=f"unix:{tmp_path}/s")
    subscriber, client = daemon.connect(), daemon.connect()
    subscriber.call("events.subscribe", types=["playback"])
    limit = client.call("hello")["limits"]["backlog_bytes"]
    requests = [("channel.open", {"name": "\x01" * 255}), ("channel.play", {"format": TINY}),
                ("channel.close", {})]
    once = b"".join(client.encode(method, reply=False, **params) for method, params in requests)
    pipeline(client, once * (limit // 1500))
    assert_names(last_words(subscriber), limit)


@pytest.mark.parametrize("flood", [b'{"method":"status"}\n', b"\n"])
def test_a_flooding_client_does_not_starve_another(start, flood):
    daemon = start(clock="free")
    flooder, client = daemon.connect(), daemon.channel()

    def keep_sending():
        with contextlib.suppress(OSError):
            while True:
                flooder.socket.sendall(flood * 10000)

    thread = threading.Thread(target=keep_sending)
    thread.start()
    try:
        samples = noise(48000)
        result = client.result(client.queue(samples, buffer_ms=50))
        assert thread.is_alive() and result["status"] == "completed"
        assert np.array_equal(daemon.recording(), samples)
    finally:
        daemon.kill()
        thread.join()


def test_with_no_descriptors_left_peers_are_told_and_the_sound_plays_on(start):
    daemon = start()
    client, other = daemon.channel(), daemon.channel()
    samples = noise(4000)
    client.queue(wav_bytes(samples), format=None)
    client.advance(2000)
    pid, files = daemon.process.pid, resource.RLIMIT_NOFILE
    usual = resource.prlimit(pid, files)
    resource.prlimit(pid, files, (descriptors(daemon), usual[1]))
    for _ in range(3):
        assert "limit of open files" in last_words(daemon.connect()).message
    other.queue(song("-f flac"), format=None, end=False)
    assert "open files" in refusal(other, "channel.end").message
    client.advance(2000)
    resource.prlimit(pid, files, usual)
    assert daemon.connect().call("hello")
    assert daemon.log().count("out of file descriptors") == 1
    assert np.array_equal(daemon.recording(), samples)
