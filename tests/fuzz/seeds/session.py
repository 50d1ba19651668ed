"""Writes conversations that use every method into the folder that is named."""

import json
import pathlib
import sys

from sound_files import au, wav

SEND, HALF_CLOSE, RECONNECT, ADVANCE = range(4)
STRANGER = 3
DATA = bytes(range(32, 128)) * 2


def peer(number, action=SEND):
    return bytes([0xFF, number + 4 * action])


def call(method, payload=b"", **params):
    if payload:
        params["bytes"] = len(payload)
    request = {"id": 1, "method": method, "params": params}
    return json.dumps(request, separators=(",", ":")).encode() + b"\n" + payload


def play(encoding="u8", rate=8000, channels=1, **params):
    form = {"encoding": encoding, "rate": rate, "channels": channels}
    return call("channel.play", format=form, **params) + call("channel.write", DATA)


def setting(selector, value):
    return call("info.set", selector=selector, value=value) + TICK


OPEN, END, TICK = call("channel.open"), call("channel.end"), peer(0, ADVANCE)
SPEAK = call("channel.open", role="announcement")
HUM = OPEN + play(rate=44100, loop=True) + END

SEEDS = {
    "plain": OPEN + play("s16le", 48000, 2) + END + call("clock.advance", frames=900)
    + call("status") + peer(0, HALF_CLOSE),
    "queue": call("channel.open", name="n", volume=[1, 0.5], quality="best") + play("ulaw", at=300)
    + play("mace3", reverse=True, loop=2) + play("ima4", rate_multiplier=1.5) + END + TICK * 9,
    "file": OPEN + call("channel.play", credit=True, progress_ms=0)
    + call("channel.write", wav(DATA)) + END + TICK * 3,
    "live": OPEN + play(rate=1000, live=True, buffer_ms=5) + TICK
    + call("channel.write", data="AAECAwQF") + TICK * 4 + peer(0, RECONNECT) + TICK,
    "full": OPEN + play(rate=1000, buffer_ms=5) + call("channel.write", DATA) + END + TICK * 9,
    "group": (OPEN + play(paused=True) + END) * 2 + call("channel.start", channels=[1, 2]) + TICK
    + call("channel.pause", channel=1) + TICK + call("channel.stop") + call("channel.close"),
    "roles": HUM + peer(1) + SPEAK + play(loop=9) + END + TICK + peer(2) + SPEAK
    + play(interrupt=True) + TICK + peer(2, RECONNECT) + TICK * 2,
    "channel": HUM * 2 + TICK + setting("rmul", 0.7) + setting("qual", "fast")
    + setting("volu", 2) + call("info.get", selector="cmfa", channel=1),
    "device": HUM * 2 + TICK + setting("srat", 22050) + setting("chan", 1) + setting("ssiz", 16)
    + call("device.select", device="NULL") + TICK + call("info.get", selector="srav"),
    "ports": HUM + call("port.set", port="speaker", volume=0.5, mute=True, side="left") + TICK
    + call("port.reset") + call("port.list") + call("component.list") + call("device.list"),
    "store": call("sound.store", au(DATA), name="a") + peer(0) + call("sound.set_beep", name="a")
    + OPEN + call("channel.play", sound="beep") + call("sound.get", name="a", raw=True)
    + call("sound.remove", name="a") + call("sound.list") + TICK,
    "long-id": b'{"params":{"name":"beep"},"id":12345678901234567890,"method":"sound.get"}\n',
    "watch": call("events.subscribe", types=["meters", "playback", "channels", "device"])
    + call("monitor.start", port="headphone", format={"encoding": "ima4", "rate": 8000})
    + peer(1) + HUM + TICK * 3 + call("monitor.stop"),
    "tokens": HUM + peer(STRANGER) + call("status") + call("hello", protocol=1, token="play")
    + OPEN + play() + call("channel.stop", channel=1) + call("hello", name="n", token="full")
    + peer(STRANGER, RECONNECT) + call("hello", token="wrong"),
}

for name, seed in SEEDS.items():
    (pathlib.Path(sys.argv[1]) / name).write_bytes(seed)
