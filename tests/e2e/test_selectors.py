"""The information selectors, and the device and ports behind them."""

import pathlib

import numpy as np
import pytest

from harness import RpcError, noise, read_wav, sine, wait_until
from signals import CLICK, floats, largest_step, level, pitch, without_silence

MACE = {"encoding": "mace3", "rate": 11127.27273, "channels": 1}


def get(client, selector, **params):
    return client.call("info.get", selector=selector, **params)["value"]


def listen(client):
    heard = b"".join(message["params"]["payload"] for message in client.notifications)
    return np.frombuffer(heard, "<f4").reshape(-1, 2)


def test_all_twenty_are_answered(daemon):
    client = daemon.channel(volume=[0.5, 0.25], quality="fast")
    client.queue(bytes(600), format=MACE)
    answers = {
        "chav": list(range(1, 33)), "cmav": ["mace3"], "comp": "mace3",
        "cmfa": {"format": "mace3", "compressionID": 3, "samplesPerPacket": 6, "bytesPerPacket": 2,
                 "bytesPerFrame": 2, "bytesPerSample": 1},
        "hmut": False, "hvol": [1, 1], "hstp": 101, "pmut": False, "pvol": [1, 1], "hdst": 101,
        "chan": 2, "qual": "fast", "rmul": 1, "srat": 48000, "srav": {"min": 1000, "max": 768000},
        "ssiz": 32, "ssav": [8, 16, 24, 32], "smut": False, "svol": [1, 1], "volu": [0.5, 0.25]}
    assert len(answers) == 20
    assert {name: get(client, name, channel=client.channel) for name in answers} == answers
    assert get(client, "siSampleRate") == 48000 and get(client, "comp") == "none"
    assert set(get(client, "cmav")) == {"mace3", "mace6", "ulaw", "alaw", "ima4", "cdxa4", "cdxa2"}


def test_setting_what_cannot_be_set_says_so(daemon):
    client = daemon.channel()
    for selector, value, words in [("hstp", 3, "read-only"), ("srav", 1, "read-only"),
                                   ("zzzz", 1, "siUnknownInfoType"), ("ssiz", 12, "ssav"),
                                   ("chan", 33, "chav"), ("qual", "great", "fast"),
                                   ("comp", "ulaw", "channel.play"), ("hmut", 2, "true or false")]:
        with pytest.raises(RpcError, match=words):
            client.call("info.set", selector=selector, value=value)


def test_the_chip_shows_the_chain_of_figure_5_1(start):
    daemon = start(device="asc")
    client = daemon.channel()
    client.queue(bytes(range(200)) * 10, format=MACE)
    status = client.call("status")
    assert status["device"]["format"] == {"encoding": "u8", "channels": 2,
                                          "rate": pytest.approx(22254.54545)}
    assert status["device"]["fifo"] == 1024
    assert status["channels"][0]["chain"] == ["sour", "sdec", "conv", "rate", "mixr", "sdev"]
    assert get(client, "srav") == [pytest.approx(22254.54545)] and get(client, "ssav") == [8]
    with pytest.raises(RpcError, match="srav"):
        client.call("info.set", selector="srat", value=44100)
    client.advance(13000)
    recording = daemon.recording()
    assert recording[11000:12000].any() and not recording[12001:].any()


@pytest.mark.parametrize("rate", [48000, 44100])
def test_speed_and_quality_change_smoothly(daemon, rate):
    client = daemon.channel()
    client.queue(sine(2 * rate, rate=rate), format=floats(rate))
    for selector, value in [("rmul", 1.3), ("qual", "best"), ("rmul", 0.5), ("qual", "fast"),
                            ("rmul", 1), ("qual", "normal")]:
        client.advance(6100)
        assert client.call("info.set", selector=selector, value=value)["value"] == value
    client.advance(6100)
    recording = daemon.recording()
    assert largest_step(recording) < CLICK
    pitches = [pitch(part[1500:]) for part in np.split(recording, 7)]
    assert pitches == pytest.approx([100, 130, 130, 50, 50, 100, 100], abs=0.01)


@pytest.mark.parametrize("rate", [48000, 32000])
@pytest.mark.parametrize("selector, value", [("srat", 44100), ("srat", 96000), ("ssiz", 16),
                                             ("chan", 1), ("chan", 6)])
def test_the_device_changes_format_under_a_sound(daemon, rate, selector, value):
    client = daemon.channel()
    end = client.queue(sine(rate, rate=rate), format=floats(rate))
    client.advance(12100)
    assert client.call("info.set", selector=selector, value=value)["value"] == value
    client.advance(96000)
    assert client.result(end)["frames"] == rate
    recording = daemon.recording()
    assert read_wav(daemon.record)[1] == 48000
    assert np.abs(recording[:48000] - sine(48000))[100:-100].max() < 0.01


@pytest.mark.threads
def test_formats_and_devices_change_on_the_real_clock(start):
    daemon = start(clock="real")
    client = daemon.channel()
    client.queue(sine(44100, rate=44100), format=floats(44100), loop=True)
    for method, params in [("info.set", {"selector": "srat", "value": 32000}),
                           ("info.set", {"selector": "rmul", "value": 2}),
                           ("info.set", {"selector": "ssiz", "value": 16}),
                           ("device.select", {"device": "asc"}),
                           ("device.select", {"device": "null"})]:
        client.call(method, **params)
        frames = client.call("status")["channels"][0]["frames"]
        wait_until(lambda: client.call("status")["channels"][0]["frames"] > frames + 15000)
    assert client.call("status")["device"]["format"] == {
        "encoding": "s16le", "rate": 32000, "channels": 2}
    assert pitch(daemon.recording()[-6000:-2000]) == pytest.approx(200, abs=0.1)


def test_selecting_a_device_moves_the_sound_and_keeps_the_volumes(daemon):
    client = daemon.channel()
    client.call("port.set", port="speaker", volume=0.5)
    end = client.queue(sine(48000, 1000, 0.8))
    client.advance(12000)
    devices = client.call("device.select", device="asc")["devices"]
    assert [device["device"] for device in devices if device["selected"]] == ["asc"]
    client.advance(30000)
    assert client.result(end) == {"status": "completed", "frames": 48000, "underruns": 0,
                                  "dropped": 0}
    recording = daemon.recording()
    assert level(recording[20000:40000], 1000) == pytest.approx(0.4, abs=0.005)
    assert abs(np.flatnonzero(np.abs(recording[:, 0]) > 0.05)[-1] - 48000) < 20


def test_a_device_that_cannot_be_opened_leaves_the_old_one(daemon):
    client = daemon.channel()
    end = client.queue(noise(9000))
    with pytest.raises(RpcError, match="colon"):
        client.call("device.select", device="null:extra")
    client.advance(12000)
    assert client.result(end)["status"] == "completed"
    assert np.array_equal(without_silence(daemon.recording()), noise(9000))


def test_each_port_and_side_changes_alone(daemon):
    headphones = daemon.connect()
    headphones.call("monitor.start", port="headphone")
    client = daemon.channel()
    client.queue(np.full((100, 2), 0.5, "<f4"), loop=True)
    steps = [
        ("port.set", {"port": "speaker", "volume": 0.5}, [0.5, 0.5, 1, 1]),
        ("port.set", {"port": "headphone", "volume": 0.25, "side": "left"}, [0.5, 0.5, 0.25, 1]),
        ("port.set", {"port": "speaker", "mute": True, "side": "right"}, [0.5, 0, 0.25, 1]),
        ("info.set", {"selector": "hvol", "value": 0.5}, [0.25, 0, 0.125, 0.5]),
        ("info.set", {"selector": "pmut", "value": 1}, [0.25, 0, 0, 0]),
        ("info.set", {"selector": "smut", "value": False}, [0.25, 0.25, 0, 0]),
        ("info.set", {"selector": "pmut", "value": 0}, [0.25, 0.25, 0.125, 0.5]),
        ("info.set", {"selector": "hmut", "value": True}, [0, 0, 0, 0]),
        ("port.reset", {"port": "hardware"}, [0.5, 0.5, 0.25, 1]),
        ("port.reset", {}, [1, 1, 1, 1])]
    for method, params, _ in steps:
        client.call(method, **params)
        client.advance(2048)
    headphones.call("monitor.stop")
    both = np.hstack([daemon.recording(), listen(headphones)]) / 0.5
    assert both[2047::2048].tolist() == [gains for _, _, gains in steps]
    assert both[0].tolist() == steps[0][2]


def test_ports_are_routed_to_channel_pairs(start):
    daemon = start("--channels", "6", "--port", "headphone:3", "--port", "garden:5")
    client = daemon.channel()
    client.call("port.set", port="headphone", volume=0.5)
    ports = client.call("port.set", port="garden", volume=[0.25, 0])["ports"]
    assert all(port["routed"] for port in ports) and ports[3]["port"] == "garden"
    samples = noise(2000)
    client.queue(samples)
    client.advance(2000)
    assert np.array_equal(daemon.recording(),
                          np.hstack([samples, samples / 2, samples * np.float32([0.25, 0])]))


def context_switches(daemon):
    tasks = pathlib.Path(f"/proc/{daemon.process.pid}/task").glob("*/status")
    return sum(int(line.split()[1]) for task in tasks for line in task.read_text().splitlines()
               if "ctxt_switches" in line)


def test_the_headphones_are_stereo_whatever_the_device_is(start):
    daemon = start("--channels", 1, clock="free")
    listener, client, samples = daemon.connect(), daemon.channel(), noise(1000, channels=1)
    listener.call("monitor.start", port="headphone")
    client.result(client.queue(samples, format=floats(48000, 1)))
    heard = b""
    while len(heard) < 8 * len(samples):
        heard += listener.notification("monitor.data")["payload"]
    assert heard == np.repeat(samples, 2, axis=1).tobytes()


def test_a_channel_tells_how_its_sound_is_packed(daemon):
    client = daemon.channel()
    client.call("channel.play", format={"encoding": "s24be", "rate": 48000, "channels": 2})
    assert client.call("info.get", selector="comp", channel=client.channel)["value"] == "none"
    packing = client.call("info.get", selector="cmfa", channel=client.channel)["value"]
    assert (packing["samplesPerPacket"], packing["bytesPerFrame"]) == (1, 6)


def test_an_idle_daemon_sleeps_and_wakes_with_its_lead_in(start):
    daemon = start("--idle-timeout", "0.05", "--lead-in", "100", clock="real")
    client = daemon.channel()
    wait_until(lambda: client.call("status")["device"]["state"] == "idle")
    frame = client.call("status")["device"]["frame"]
    counts = []
    wait_until(lambda: counts.append(context_switches(daemon)) or
               len(counts) > 100 and counts[-1] == counts[-100], "half a second with no wake-up")
    client.result(client.queue(noise(1000)))
    recording = daemon.recording()
    assert np.array_equal(recording[frame + 4800:frame + 5800], noise(1000))


def test_keep_running_keeps_it_running(start):
    client = start("--idle-timeout", "0", "--keep-running", clock="real").connect()
    wait_until(lambda: client.call("status")["device"]["frame"] > 9600)
    assert client.call("status")["device"]["state"] == "running"
