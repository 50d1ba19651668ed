"""Announcements and alerts over music."""

import numpy as np
import pytest

from harness import RpcError, noise, sine, wait_until
from signals import CLICK, decibels, largest_step, sounding, without_silence

DUCKED = 10 ** (-15 / 20)
SECOND = 48000


def play_music(daemon):
    """A constant level on the left, so that the recording there is the gain."""
    music = daemon.channel(volume=[1, 0])
    music.queue(np.full((4800, 2), 0.5, "<f4"), loop=True)
    music.advance(4800)
    return music


def speak(daemon, samples, role="announcement", **params):
    client = daemon.channel(role=role, volume=[0, 1])
    client.end = client.queue(samples, **params)
    client.call("hello")
    return client


def gains(recording):
    return recording[:, 0] / 0.5


@pytest.mark.parametrize("role", ["announcement", "alert"])
def test_music_is_lowered_and_returns_with_no_click_or_loss(start, role):
    daemon = start("--duck-db", "12")
    tone, clip = sine(2 * SECOND), noise(SECOND // 2)
    music = daemon.channel(volume=[1, 0])
    music.queue(tone)
    music.advance(10100)
    speak(daemon, clip, role)
    music.advance(2 * SECOND - 10100)
    recording = daemon.recording()
    assert np.array_equal(without_silence(recording[:, 1:]), clip[:, 1:])
    assert decibels(recording[14000:34000, 0].max() / 0.5) == pytest.approx(-12, abs=0.01)
    assert np.array_equal(recording[SECOND + 4800:, 0], tone[SECOND + 4800:, 0])
    assert largest_step(recording[:, :1]) < CLICK


def test_an_effect_neither_ducks_nor_is_ducked(daemon):
    music = play_music(daemon)
    effect = noise(20000)
    speak(daemon, effect, "effect")
    music.advance(8000)
    alert = daemon.channel(role="alert", volume=0)
    alert.queue(noise(20000))
    alert.advance(16000)
    recording = daemon.recording()
    assert (gains(recording)[:12800] == 1).all()
    assert gains(recording)[-1] == pytest.approx(DUCKED)
    assert np.array_equal(without_silence(recording[:, 1:]), effect[:, 1:])


def test_announcements_take_turns_and_the_duck_holds(daemon):
    music = play_music(daemon)
    clips = [noise(9000, seed) for seed in range(3)]
    clients = [speak(daemon, clip) for clip in clips]
    assert [c["state"] for c in music.call("status")["channels"][1:]] == [
        "playing", "waiting", "waiting"]
    music.advance(SECOND)
    assert all(client.result(client.end)["status"] == "completed" for client in clients)
    recording = daemon.recording()
    assert np.array_equal(without_silence(recording[:, 1:]), np.concatenate(clips)[:, 1:])
    first, last = sounding(recording[:, 1:])[[0, -1]]
    assert gains(recording)[first + 1500:last] == pytest.approx(DUCKED)
    assert gains(recording)[-1] == 1


def test_one_can_interrupt_and_an_alert_need_not(daemon):
    music = play_music(daemon)
    constant = [np.full((9000, 2), value, "<f4") for value in (0.125, 0.25, 0.5)]
    speaking, waiting = speak(daemon, constant[0]), speak(daemon, constant[1])
    music.advance(3000)
    urgent = speak(daemon, constant[2], interrupt=True)
    music.advance(3000)
    speak(daemon, np.full((1000, 2), 0.0625, "<f4"), "alert")
    music.advance(SECOND)
    assert [c.result(c.end)["status"] for c in (speaking, waiting, urgent)] == [
        "stopped", "completed", "completed"]
    recording = daemon.recording()
    right = recording[:, 1]
    assert [np.sum(right == value) for value in (0.5, 0.5625, 0.25)] == [8000, 1000, 9000]
    assert np.argmax(right == 0.5) < np.argmax(right == 0.25)
    assert gains(recording)[8000:np.flatnonzero(right)[-1]] == pytest.approx(DUCKED)


@pytest.mark.parametrize("lengths", [(10000, 20000), (20000, 10000)])
def test_the_sliders_value_stands_after_overlapping_clips(daemon, lengths):
    music = play_music(daemon)
    speak(daemon, noise(lengths[0]))
    speak(daemon, noise(lengths[1]), "alert")
    music.advance(5000)
    music.call("info.set", selector="volu", value=[0.3, 0])
    music.advance(SECOND)
    assert music.call("info.get", selector="volu")["value"] == [0.3, 0]
    gain = gains(daemon.recording())
    assert gain[13000:24800] == pytest.approx(0.3 * DUCKED)
    assert gain[-1] == pytest.approx(0.3)


@pytest.mark.parametrize("fate", ["vanishes", "stalls", "sends rubbish", "never sends"])
def test_a_bad_announcer_releases_the_duck_and_the_queue(start, fate):
    daemon = start("--stall-timeout", "0.5")
    music = play_music(daemon)
    bad = daemon.channel(role="announcement", volume=0)
    bad.queue(noise(0 if fate == "never sends" else 4800), end=False)
    clip = noise(3000)
    good = speak(daemon, clip)
    music.advance(2000)
    if fate == "vanishes":
        bad.close()
    elif fate == "sends rubbish":
        bad.socket.sendall(b"\x00rubbish\n")
    if fate in ("vanishes", "sends rubbish"):
        wait_until(lambda: len(music.call("status")["channels"]) == 2)
    music.advance(SECOND + SECOND // 2)
    assert good.result(good.end)["status"] == "completed"
    if fate in ("stalls", "never sends"):
        with pytest.raises(RpcError, match="stall-timeout"):
            bad.call("channel.end")
    recording = daemon.recording()
    assert np.array_equal(without_silence(recording[:, 1:]), clip[:, 1:])
    assert gains(recording).min() == pytest.approx(DUCKED) and gains(recording)[-1] == 1


def test_a_paused_announcement_gives_up_its_turn(daemon):
    first = speak(daemon, np.full((9000, 2), 0.25, "<f4"))
    second = speak(daemon, np.full((9000, 2), 0.5, "<f4"))
    first.advance(3000)
    first.call("channel.pause")
    first.advance(3000)
    first.call("channel.start")
    first.advance(SECOND // 2)
    assert first.result(first.end)["status"] == second.result(second.end)["status"] == "completed"
    right = daemon.recording()[:, 1]
    assert np.sum(right == 0.5) == 9000 and right.max() == 0.5


def test_music_that_begins_under_an_announcement_begins_low(daemon):
    speak(daemon, noise(20000)).advance(2000)
    play_music(daemon)
    assert without_silence(daemon.recording()[:, :1]) == pytest.approx(0.5 * DUCKED)


def test_an_announcement_that_is_timed_for_later_keeps_nobody_waiting(daemon):
    samples = noise(1000)
    early, late = daemon.channel(role="announcement"), daemon.channel(role="announcement")
    late.queue(samples, at=200000)
    end = early.queue(samples)
    early.advance(2000)
    assert end in early.replies
    early.advance(199000)
    assert np.array_equal(daemon.recording()[200000:], samples)


@pytest.mark.parametrize("reason", ["paused", "later", "rubbish"])
def test_nobody_is_cut_off_for_an_interruption_that_is_not_due(daemon, reason):
    first = speak(daemon, noise(SECOND // 2))
    first.advance(4800)
    if reason == "rubbish":
        client = daemon.channel(role="announcement")
        client.call("channel.play", interrupt=True)
        client.send("channel.write", b"<html>Not Found</html>" * 100)
        client.send("channel.end")
        client.call("hello")
    else:
        delay = {"paused": True} if reason == "paused" else {"at": 10 * SECOND}
        speak(daemon, noise(4800), interrupt=True, **delay)
    first.advance(SECOND)
    assert first.result(first.end)["status"] == "completed"


def test_a_paused_interruption_takes_effect_when_it_is_started(daemon):
    urgent = speak(daemon, noise(4800), interrupt=True, paused=True)
    first = speak(daemon, noise(2 * SECOND))
    first.advance(4800)
    urgent.call("channel.start", channels=[urgent.channel])
    first.advance(3 * SECOND)
    assert first.result(first.end)["status"] == "stopped"
    assert urgent.result(urgent.end)["status"] == "completed"
