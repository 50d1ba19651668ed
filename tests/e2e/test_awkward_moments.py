"""Controls and disconnections that land on a join, or on a device about to be turned off."""

import signal

import numpy as np
import pytest

from harness import F32, RpcError, noise, sine, wait_until
from signals import CLICK, floats, largest_step
from straining import refusal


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


@pytest.mark.parametrize("credit", [False, True])
@pytest.mark.parametrize("fifo, buffer_ms, speed", [(1024, 20, 2), (16384, 500, 3)])
def test_a_small_buffer_grows_when_its_sound_is_sped_up(start, fifo, buffer_ms, speed, credit):
    daemon = start("--fifo", fifo, clock="free")
    client = daemon.channel()
    room = client.call("channel.play", format=floats(48000), buffer_ms=buffer_ms,
                       credit=credit).get("credit")
    client.call("info.set", selector="rmul", value=speed, channel=client.channel)
    data = sine(96000).tobytes()
    while data:
        if credit:
            room = room or client.notification("channel.credit")["bytes"]
        client.call("channel.write", data[:room or None])
        data, room = data[room or len(data):], 0
    end = client.call("channel.end")
    assert (end["frames"], end["underruns"]) == (96000, 0)


def test_a_paused_sound_is_exact_once_the_device_has_been_set_to_its_rate(start):
    daemon = start("--rate", 44100, clock="free")
    client, monitor = daemon.channel(), daemon.connect()
    end = client.queue(noise(3000), paused=True)
    client.call("info.set", selector="srat", value=48000)
    monitor.call("monitor.start", format=floats(48000))
    client.call("channel.start", channels=[client.channel])
    client.result(end)
    data = b""
    while len(data) < noise(3000).nbytes:
        data += monitor.notification("monitor.data")["payload"]
    assert data == noise(3000).tobytes()


def test_an_empty_sound_waits_for_its_frame_and_completes(start):
    daemon = start(clock="free")
    client = daemon.channel()
    assert client.result(client.queue(b"", at=1500))["status"] == "completed"
    assert len(daemon.recording()) == 1500


def test_a_queued_sound_is_exact_once_the_rates_agree_again(daemon):
    client = daemon.channel()
    client.queue(sine(6000))
    samples = noise(3000)
    client.queue(samples)
    for multiplier in (2, 1):
        client.advance(1000)
        client.call("info.set", selector="rmul", value=multiplier)
    client.advance(12000)
    recording = daemon.recording()
    assert np.array_equal(recording[recording.any(axis=1)][-3000:], samples)


def test_a_paused_channel_goes_with_its_client(daemon):
    clock, client = daemon.connect(), daemon.channel()
    client.queue(sine(48000))
    clock.advance(4800)
    client.call("channel.pause")
    client.close()
    wait_until(lambda: not clock.call("status")["channels"], "the channel to go")
    clock.advance(9600)
    assert not daemon.recording()[-4800:].any()


def test_a_started_sound_outlives_its_client_while_its_group_waits(start, tmp_path):
    daemon = start(clock="free", listen=f"unix:{tmp_path}/s")
    gone, late, one, other = daemon.channel(), daemon.channel(), noise(4000), noise(4000, 2)
    gone.queue(one, paused=True)
    gone.call("hello")
    late.call("channel.play", format=F32, paused=True)
    late.call("channel.start", channels=[gone.channel, late.channel])
    gone.close()
    late.call("hello")
    late.call("channel.write", other)
    late.call("channel.end")
    assert np.array_equal(daemon.recording(), one + other)


def test_a_speed_that_cannot_be_had_changes_nothing(start):
    daemon = start("--rate", 192000, clock="free")
    client, samples = daemon.channel(), noise(2000)
    end = client.queue(samples, format=floats(192000), paused=True)
    assert refusal(client, "info.set", selector="rmul", value=16).name == "paramErr"
    assert client.call("info.get", selector="rmul")["value"] == 1
    client.call("channel.start")
    client.result(end)
    assert np.array_equal(daemon.recording(), samples)


def test_a_closed_channel_s_fade_is_cut_by_a_new_format(daemon):
    client = daemon.channel()
    client.queue(sine(48000))
    client.advance(4800)
    client.call("channel.close")
    client.call("info.set", selector="chan", value=1)
    client.advance(9600)
    recording = daemon.recording()
    assert recording[:4800].any() and not recording[-4800:].any()


def test_one_change_of_device_at_a_time(start, card):
    daemon = start("--fifo", 16384, "--keep-running", clock="real", env=card.env)
    first, second = daemon.connect(), daemon.connect()
    for client in (first, second):
        client.call("hello")
    daemon.process.send_signal(signal.SIGSTOP)  # so that both are read in one turn
    requests = [client.send("device.select", device="asc") for client in (first, second)]
    daemon.process.send_signal(signal.SIGCONT)
    refusals = []
    for client, request in zip((first, second), requests):
        try:
            client.result(request)
        except RpcError as error:
            refusals.append(error.message)
    assert refusals == ["the device is already being changed"]
