"""Live sounds follow their sender's clock."""

import numpy as np
import pytest

from drifting import HERTZ, TARGET_MS, Sender
from harness import sine
from signals import CLICK, largest_step, pitch, sounding


@pytest.mark.parametrize("ppm, minutes", [(500, 60), (-500, 10)])
def test_drift_and_jitter_stay_on_target_for_an_hour(start, ppm, minutes):
    daemon = start("--rate", "8000", "--channels", "1", "--fifo", "256")
    sender = Sender(daemon, ppm, jitter_ms=15, rate=8000, device_rate=8000, channels=1)
    for _ in range(12 * minutes):
        status = sender.run(250)
        assert abs(sender.delay_ms(status) - TARGET_MS) < 20
    assert (status["underruns"], status["dropped"]) == (0, 0)
    recording = daemon.recording()
    recording = recording[sounding(recording)[0] + 800:]
    assert len(recording) > (60 * minutes - 3) * 8000
    assert np.abs(np.diff(recording[:, 0])).max() < 1.01 * 0.5 * 2 * np.pi * HERTZ / 8000
    seconds = recording[:len(recording) // 8000 * 8000].reshape(-1, 8000, 1)
    cents = 1200 * np.log2([pitch(second, 8000) / HERTZ for second in seconds])
    assert np.abs(cents).max() < 3 and np.abs(np.diff(cents)).max() < 1
    assert cents[-400:].mean() == pytest.approx(1200 * np.log2(1 + ppm / 1e6), abs=0.02)


@pytest.mark.parametrize("rate", [48000, 44100])
@pytest.mark.parametrize("packets_at_once", [250, 40, 4])
def test_a_stall_and_its_backlog_are_over_within_two_seconds(daemon, rate, packets_at_once):
    sender = Sender(daemon, rate=rate)
    sender.run(100)
    sender.client.advance(5 * 48000)
    sender.frame += 5 * 48000
    late = 250
    while late > 0:
        burst = min(late, packets_at_once)
        sender.client.socket.sendall(sender.write * burst)
        sender.sent += burst
        late -= burst
        sender.run(1)
    status = sender.run(100)
    assert abs(sender.delay_ms(status) - TARGET_MS) < 20
    assert status["underruns"] == 1
    assert status["dropped"] == pytest.approx(5 * rate, abs=0.15 * rate)
    recording = daemon.recording()
    assert largest_step(recording) < CLICK
    assert np.abs(recording[-4800:]).max() > 0.49


def test_a_live_sound_is_always_read(daemon):
    client = daemon.channel()
    client.queue(sine(10 * 48000), live=True, buffer_ms=100, end=False)
    status = client.call("status")["channels"][0]
    assert status["buffered_ms"] <= 200 and status["dropped"] > 9 * 48000
    end = client.send("channel.end")
    client.advance(48000)
    result = client.result(end)
    assert result["frames"] + result["dropped"] == 10 * 48000
    assert largest_step(daemon.recording()) < CLICK


def test_nothing_is_cut_within_twice_the_delay(daemon):
    client = daemon.channel()
    end = client.queue(sine(9600), live=True, buffer_ms=100)
    client.advance(24000)
    assert client.result(end)["dropped"] == 0


def test_a_head_start_is_steered_out_without_overshooting(start):
    daemon = start("--rate", "8000", "--channels", "1", "--fifo", "256", record=False)
    sender = Sender(daemon, rate=8000, device_rate=8000, channels=1, target_ms=300)
    sender.client.socket.sendall(sender.write * 25)
    errors = [sender.delay_ms(sender.run(250)) - 300 for _ in range(36)]
    assert errors[0] > 100 and min(errors) > -10 and abs(errors[-1]) < 5
