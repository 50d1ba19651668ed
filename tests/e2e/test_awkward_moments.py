"""Controls and disconnections that land on a join, or on a device about to be turned off."""

import numpy as np
import pytest

from harness import noise, sine, wait_until
from signals import CLICK, floats, largest_step


def test_an_abandoned_sequel_does_not_hold_the_free_clock(start):
    daemon = start(clock="free")
    client, other = daemon.channel(), daemon.connect()
    client.call("channel.pause", channels=[client.channel])
    client.queue(noise(3000))
    client.queue(noise(10), end=False)
    client.call("channel.start", channels=[client.channel])
    client.close()
    wait_until(lambda: not other.call("status")["channels"], "the channel to go")
    assert np.array_equal(daemon.recording(), noise(3000))


@pytest.mark.parametrize("rate", [8000, 44100, 96000])
def test_a_sound_completes_when_an_empty_one_follows(start, rate):
    client = start(clock="free").channel()
    for frames in range(1000, 1008):
        ends = [client.queue(samples, format=floats(rate), paused=True)
                for samples in (noise(frames), b"")]
        client.call("channel.start", channels=[client.channel])
        assert [client.result(end)["frames"] for end in ends] == [frames, 0]


@pytest.mark.parametrize("rate", [48000, 44100])
@pytest.mark.parametrize("method", ["channel.stop", "channel.pause"])
def test_a_fade_goes_on_across_a_join(daemon, method, rate):
    client = daemon.channel()
    wave = sine(9000, rate=rate)
    join = 1080 * rate // 48000  # at a crest, just beyond the first FIFO
    client.queue(wave[:join], format=floats(rate))
    client.queue(wave[join:], format=floats(rate))
    client.advance(1)
    client.call(method, channels=[client.channel])
    client.advance(4000)
    heard = daemon.recording()
    assert heard[:1024].any() and not heard[1400:].any()
    assert largest_step(heard) < CLICK


def test_a_pause_fades_before_the_device_is_turned_off(start):
    daemon = start("--idle-timeout", "0", "--fifo", "8192", clock="real")
    client = daemon.channel()
    client.queue(np.full((480000, 2), 0.5, "<f4"))
    wait_until(lambda: client.call("status")["channels"][0]["frames"] > 0)
    client.call("channel.pause", channels=[client.channel])
    wait_until(lambda: client.call("status")["device"]["state"] == "idle")
    heard = daemon.recording()
    assert heard.max() == 0.5 and abs(heard[-1]).max() < CLICK
    assert largest_step(heard[::-1][:np.argmax(heard[::-1, 0] == 0.5) + 1]) < CLICK
