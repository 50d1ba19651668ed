"""Each allocation of a session fails in its turn. Nobody is left waiting, and nothing is lost."""

import base64
import contextlib
import itertools
import json
import socket
import struct

import numpy as np
import pytest

from harness import F32, Client, noise, wait_until, wav_bytes
from reading import song
from signals import floats
from straining import preload

SOUND = noise(64)
OPEN, END = ("channel.open", None, {}), ("channel.end", None, {})


def play(data, **params):
    return [("channel.play", None, params), ("channel.write", data, {}), END]


SESSIONS = {
    "converted": lambda: [OPEN, *play(b"\xf0" * 64, format={**floats(8000), "encoding": "ulaw"})],
    "shared": lambda: [
        *[OPEN, ("channel.play", None, {"format": floats(44100)})] * 3,
        ("channel.write", SOUND, {}), ("info.set", None, {"selector": "rmul", "value": 2}),
        ("channel.stop", None, {})],
    "live": lambda: [OPEN, *play(SOUND, format=F32, live=True)],
    "reversed": lambda: [
        OPEN, *play(bytes(68), format={**F32, "encoding": "ima4"}, reverse=True)],
    "file": lambda: [OPEN, *play(wav_bytes(SOUND))],
    "decoded": lambda: [OPEN, *play(song("-t 0.01 -f flac", 1))],
    "stored": lambda: [
        ("sound.store", None, {"name": "a", "data": base64.b64encode(wav_bytes(SOUND)).decode()}),
        ("sound.get", None, {"name": "a"}), ("sound.remove", None, {"name": "a"})],
    "watched": lambda: [
        ("events.subscribe", None, {"types": ["playback"]}),
        ("monitor.start", None, {"format": {"encoding": "s16le"}}),
        OPEN, *play(SOUND, format=F32)],
    "listed": lambda: [("device.list", None, {})],
}


class Countdown:
    def __init__(self, folder):
        self.file = folder / "countdown"
        self.file.write_bytes(bytes(4))
        self.env = preload("failing_allocator", folder, COUNTDOWN_FILE=self.file)

    def set(self, count):
        """Returns what was left of the last count."""
        with open(self.file, "r+b", buffering=0) as file:
            left = struct.unpack("i", file.read())[0]
            file.seek(0)
            file.write(struct.pack("i", count))
        return left


def converse(daemon, requests):
    """Returns the replies, once the daemon has hung up."""
    replies = []
    with contextlib.closing(Client(daemon.address)) as client, contextlib.suppress(ConnectionError):
        client.socket.sendall(b"".join(client.encode(method, payload, **params)
                                       for method, payload, params in requests))
        client.socket.shutdown(socket.SHUT_WR)
        for line in filter(bytes.strip, client.stream):
            message = json.loads(line)
            if message.get("method") == "monitor.data":
                client.stream.read(message["params"]["bytes"])
            replies += [message] if "id" in message else []
    return replies


@pytest.mark.parametrize("name", SESSIONS)
def test_any_allocation_may_fail(start, tmp_path, card, name):
    countdown, requests = Countdown(tmp_path), SESSIONS[name]()
    daemon = start(clock="free", env={**card.env, **countdown.env}, listen=f"unix:{tmp_path}/s")
    witness = daemon.connect()
    converse(daemon, requests)  # libuv aborts if it cannot grow its table of descriptors
    first_errors = set()
    # Each listing starts a child, and the rest of its allocations only build JSON.
    for count in range(1, 32) if name == "listed" else itertools.count(1):
        countdown.set(count)
        replies = converse(daemon, requests)
        if countdown.set(0) > 0:
            break
        first_errors |= {reply["error"]["data"]["name"]
                         for reply in [reply for reply in replies if "error" in reply][:1]}
        wait_until(lambda: not witness.call("status")["channels"], "the channels to go")
    assert first_errors == {"memFullErr"}
    replies = converse(daemon, requests)
    assert len(replies) == len(requests) and all("result" in reply for reply in replies)

    wait_until(lambda: not witness.call("status")["channels"], "the channels to go")
    client, last = daemon.channel(), noise(1000, 2)
    client.result(client.queue(last))
    assert np.array_equal(daemon.recording()[-1000:], last)
