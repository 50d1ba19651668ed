"""Sounds that share a rate converter keep the promises of those that do not."""

import numpy as np
import pytest

from harness import noise, sine
from signals import CLICK, floats, largest_step, pitch, sounding

CD = floats(44100)


def crowd(daemon):
    """Two silent sounds with converters of their own, so that the next ones share."""
    for _ in range(2):
        daemon.channel().queue(np.zeros((88200, 2), "<f4"), format=CD)


def shares(client):
    channels = client.call("status")["channels"]
    return next(c["shared_converter"] for c in channels if c["channel"] == client.channel)


def test_the_shared_sum_is_the_sum_of_the_parts(start):
    sounds = [noise(5000, seed, level=0.1) for seed in range(3)]
    recordings = []
    for shared in (False, True):
        daemon = start()
        crowd(daemon)
        for number, samples in enumerate(sounds):
            client = daemon.channel(volume=[1, 0.5 * number])
            end = client.queue(samples, format=CD, paused=not shared)
            client.call("channel.start")
            assert shares(client) == shared
        client.advance(8000)
        assert client.result(end)["frames"] == 5000
        recordings.append(daemon.recording())
    assert np.abs(recordings[0] - recordings[1]).max() < 1e-6
    assert sounding(recordings[1])[-1] == sounding(recordings[0])[-1] == 5442


def test_a_latecomer_joins_within_one_of_its_frames(start):
    click = np.zeros((400, 2), "<f4")
    click[[0, 200], 0] = 0.25, 0.5
    peaks = []
    for shared in (False, True):
        daemon = start()
        crowd(daemon)
        daemon.channel(volume=[0, 1]).queue(noise(20000), format=CD)
        client = daemon.channel()
        client.advance(3000)
        client.queue(click, format=CD, paused=not shared)
        client.call("channel.start")
        assert shares(client) == shared
        client.advance(3000)
        left = daemon.recording()[:, 0]
        peaks.append(np.argmax(left))
        assert left[peaks[-1] - 220:peaks[-1] - 215].max() > 0.12
    assert abs(peaks[0] - peaks[1]) <= 2


def test_at_and_a_multiplier_keep_their_own_converter(daemon):
    crowd(daemon)
    timed, fast = daemon.channel(), daemon.channel(volume=0)
    timed.queue(np.full((441, 2), 0.5, "<f4"), format=CD, at=3333)
    fast.queue(noise(4000), format=floats(22050), rate_multiplier=2)
    assert not shares(timed) and not shares(fast)
    timed.advance(5000)
    assert list(sounding(daemon.recording())[[0, -1]]) == [3333, 3333 + 479]


def test_a_shared_queue_has_no_gap(daemon):
    crowd(daemon)
    client = daemon.channel()
    tone = sine(8820, rate=44100)
    for part in np.split(tone, [3001, 5000]):
        client.queue(part, format=CD)
    assert shares(client)
    client.advance(9600)
    assert np.abs(daemon.recording() - sine(9600))[100:-100].max() < 1e-4


@pytest.mark.parametrize("selector, value, hertz", [("rmul", 1.25, 125), ("qual", "best", 100)])
def test_controls_on_a_shared_sound_do_not_click(daemon, selector, value, hertz):
    crowd(daemon)
    client = daemon.channel()
    client.queue(sine(88200, rate=44100), format=CD)
    for method, params in [("channel.pause", {}), ("channel.start", {}),
                           ("info.set", {"selector": "volu", "value": 0.2}),
                           ("info.set", {"selector": "volu", "value": 1})]:
        client.advance(3000)
        client.call(method, **params)
    client.advance(3100)
    assert shares(client)
    client.call("info.set", selector=selector, value=value)
    client.advance(12000)
    assert not shares(client)
    recording = daemon.recording()
    assert largest_step(recording) < CLICK
    assert pitch(recording[-9000:]) == pytest.approx(hertz, abs=0.01)


def test_a_shared_sound_that_starves_or_stops_leaves_the_others_alone(daemon):
    crowd(daemon)
    daemon.channel(volume=[1, 0]).queue(sine(44100, rate=44100), format=CD)
    client = daemon.channel(volume=[0, 1])
    client.queue(noise(4000), format=CD, end=False)
    client.advance(8000)
    client.call("channel.write", noise(9000))
    client.advance(4000)
    client.call("channel.stop")
    client.advance(4000)
    recording = daemon.recording()
    assert np.abs(recording[:, 0] - sine(16000)[:, 0])[100:].max() < 1e-4
    assert recording[10000:12000, 1].any() and not recording[14000:, 1].any()
