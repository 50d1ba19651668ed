"""What a peer on the protocol's port can do with no token, a wrong one and the play-only one."""

import json
import re
import select
import time

import numpy as np
import pytest

from harness import F32, ROOT, noise, wait_until, wav_bytes
from straining import (PLAY_TOKEN, TOKEN, SkippingClock, greet, last_words, refusal,
                       send_until_blocked, sleeps, token_flags)

METHODS = set(re.findall(r'\{"([a-z_.]+)", handle_',
                         (ROOT / "daemon/api/methods/table.c").read_text()))


@pytest.fixture
def guarded(start, tmp_path):
    return start(*token_flags(tmp_path))


def test_before_hello_nothing_can_be_done_or_learnt(guarded):
    stranger = guarded.connect()
    assert {"hello", "status", "channel.open"} < METHODS
    for method in [*METHODS, "nonsense"]:
        assert refusal(stranger, method).name == "tokenRequired", method
    file = wav_bytes(noise(9000))
    assert refusal(stranger, "sound.store", file, name="x").name == "tokenRequired"
    assert stranger.call("hello", token=TOKEN)["access"] == "full"
    assert stranger.call("status")["channels"] == []
    assert "x" not in [sound["name"] for sound in stranger.call("sound.list")["sounds"]]


def test_a_stranger_is_not_buffered_for(start, tmp_path):
    daemon = start(*token_flags(tmp_path), listen=f"unix:{tmp_path}/s")  # its buffers do not grow
    witness, stranger = greet(daemon), daemon.connect()
    limits = witness.call("hello")["limits"]
    request = json.dumps({"id": "x" * 250, "method": "status"}).encode() + b"\n"
    assert send_until_blocked(stranger, request * 100, witness, 1 << 20) < 1 << 20

    stranger = daemon.connect()
    stranger.socket.sendall(b" " * (limits["hello_bytes"] + 1))
    assert str(limits["hello_bytes"]) in last_words(stranger).message


def test_silent_strangers_make_way_for_one_with_a_token(guarded):
    most = greet(guarded).call("hello")["limits"]["unauthenticated_connections"]
    strangers = [guarded.connect() for _ in range(most)]
    assert greet(guarded).call("status")["ports"]
    assert f"no token: the limit is {most}" in last_words(strangers[0]).message
    assert strangers[-1].call("hello", token=TOKEN)


def test_wrong_tokens_are_slowed_then_locked_out_and_never_logged(start, tmp_path):
    clock = SkippingClock(tmp_path)
    daemon = start(*token_flags(tmp_path), env=clock.env)
    witness, guesser = greet(daemon), daemon.connect()
    began = time.monotonic()
    guesses = [guesser.send("hello", token=guess) for guess in (TOKEN[:-1], TOKEN + "x")]
    assert refusal(guesser, "status").name == "tokenRequired"
    assert time.monotonic() - began > 0.7
    assert {guesser.replies[guess]["error"]["data"]["name"] for guess in guesses} == {
        "tokenRejected"}

    # Not waiting for the answer is no way round.
    for _ in range(18):
        daemon.connect().send("hello", token="a-wrong-secret")
    wait_until(lambda: "locked out" in daemon.log())
    assert "try again later" in refusal(daemon.connect(), "hello", token=TOKEN).message
    clock.skip(31, witness)
    assert greet(daemon).call("status")
    assert "secret" not in daemon.log() + json.dumps([*guesser.replies.values()])


def test_a_guesser_may_leave_before_its_answer(start, tmp_path):
    daemon = start(*token_flags(tmp_path), listen=f"unix:{tmp_path}/s")
    guesser = daemon.connect()
    guesser.send("status")  # unread, its refusal turns the close into a reset
    guesser.send("hello", token="wrong")
    user = greet(daemon)
    guesser.close()
    assert user.call("status")["channels"] == []


def test_a_stranger_and_an_idler_are_timed_out_and_a_user_is_not(start, tmp_path):
    clock = SkippingClock(tmp_path)
    daemon = start(*token_flags(tmp_path), env=clock.env)
    owner, subscriber, idler, stranger = (*(greet(daemon) for _ in range(3)), daemon.connect())
    limits = owner.call("hello")["limits"]
    owner.call("channel.open")
    subscriber.call("events.subscribe", types=["sounds"])
    refusal(stranger, "status")
    clock.skip(limits["unauthenticated_seconds"], owner)
    assert f"seconds is {limits['unauthenticated_seconds']}" in last_words(stranger).message
    assert not select.select([idler.socket], [], [], 0)[0]
    clock.skip(limits["idle_seconds"], owner)
    assert f"idle: the limit in seconds is {limits['idle_seconds']}" in last_words(idler).message
    assert subscriber.call("status")["channels"]


def test_a_handshake_that_times_out_does_not_spin_the_loop(start, tmp_path, identity):
    clock = SkippingClock(tmp_path)
    daemon = start(*token_flags(tmp_path), "--tls-cert", identity[0], "--tls-key", identity[1],
                   env=clock.env)
    stranger = daemon.connect()
    stranger.socket.sendall(b"\x16\x03\x01")
    witness = greet(daemon)
    clock.skip(10, witness)
    wait_until(lambda: sleeps(daemon), "the loop to rest", patience=4)  # it lingers for 5 s
    clock.skip(5, witness)
    assert stranger.stream.read() == b""


def test_the_play_token_plays_and_controls_its_own_channels(guarded):
    player, owner = greet(guarded, PLAY_TOKEN), greet(guarded)
    samples = noise(3000)
    player.call("channel.open")
    player.call("info.set", selector="volu", value=0.5)
    end = player.queue(samples, paused=True)
    player.call("channel.start")
    owner.advance(3000)
    assert player.result(end)["status"] == "completed"
    assert np.array_equal(guarded.recording(), samples / 2)


def test_the_play_token_hears_and_changes_nothing_else(guarded):
    player, owner = greet(guarded, PLAY_TOKEN), greet(guarded)
    samples = noise(3000)
    theirs = owner.call("channel.open", role="announcement")["channel"]
    owner.queue(samples)
    for method in METHODS:
        if not method.startswith(("hello", "channel.", "info.")):
            assert refusal(player, method).name == "permErr", method
        elif method.startswith("channel.") and method != "channel.open":
            assert refusal(player, method, channel=theirs).name == "permErr", method
    mine = player.call("channel.open", role="announcement")["channel"]
    for method, params in [("channel.stop", {"channels": [mine, theirs]}),
                           ("channel.play", {"format": F32, "interrupt": True}),
                           ("info.get", {"selector": "volu", "channel": theirs}),
                           ("info.set", {"selector": "volu", "channel": theirs, "value": 0}),
                           ("info.set", {"selector": "hvol", "channel": mine, "value": 0}),
                           ("info.set", {"selector": "srat", "value": 8000})]:
        assert refusal(player, method, **params).name == "permErr", params
    owner.advance(3000)
    assert np.array_equal(guarded.recording(), samples)


def test_a_browser_s_request_is_ended_before_its_body(daemon):
    browser = daemon.connect()
    body = browser.encode("port.set", mute=True)
    browser.socket.sendall(b"POST / HTTP/1.1\r\nContent-Type: text/plain\r\n\r\n" + body)
    assert last_words(browser).name == "parseError"
    assert not daemon.connect().call("port.list")["ports"][0]["mute"]


def test_a_client_s_text_stays_text_in_the_log_and_in_errors(start, card):
    daemon = start(clock="real", env=card.env)
    client = daemon.connect()
    text = "\x1b[2J\nsndmgrd: forged\x9b%n%s"
    assert refusal(client, text).message.isprintable()
    client.call("device.select", device=f"portaudio:{text}")
    wait_until(lambda: "forged" in daemon.log())
    lines = daemon.log().splitlines()
    assert all(line.isprintable() and not line.startswith("sndmgrd: forged") for line in lines)
    assert "portaudio:?[2J?sndmgrd: forged??%n%s" in daemon.log()
