"""What is sent is what comes out."""

import os
import pathlib
import socket
import subprocess
import threading

import numpy as np
import pytest

from harness import F32, SNDMGR, RpcError, noise, sine, wav_bytes
from signals import CLICK, decibels, floats, largest_step, level, sounding, without_silence


def encode(samples, encoding):
    kind, bits, order = encoding[0], int(encoding[1:3].rstrip("lb")), encoding[-2:]
    mark = ">" if order == "be" else "<"
    if kind == "f":
        return samples.astype(f"{mark}f{bits // 8}").tobytes()
    whole = (samples.astype(float) * 2**31).astype("<i4").reshape(-1, 1).view("u1")
    whole = whole[:, 4 - bits // 8:] ^ np.uint8(0x80 if kind == "u" else 0)
    return (whole[:, ::-1] if order == "be" else whole).tobytes()


def test_every_pcm_encoding_comes_out_bit_for_bit(start):
    daemon = start(clock="free")
    client = daemon.channel()
    expected = []
    for encoding in "u8 s8 s16le s16be s24le s24be s32le s32be f32le f32be f64le f64be".split():
        scale = 2.0 ** min(int(encoding[1:3].rstrip("lb")) - 1, 23)
        samples = np.random.default_rng(1).integers(-scale, scale, (1500, 2)) / scale
        end = client.queue(encode(samples, encoding), format={**F32, "encoding": encoding})
        assert client.result(end)["frames"] == 1500
        expected.append(samples)
    assert np.array_equal(daemon.recording(), np.concatenate(expected))


@pytest.mark.parametrize("encoding", ["u8", "s16le", "s24le", "s32le"])
def test_an_integer_device_is_exact_too(start, encoding):
    daemon = start("--encoding", encoding, clock="free")
    client = daemon.channel()
    samples = np.random.default_rng(2).integers(-128, 128, (3000, 2)) / 128
    client.result(client.queue(encode(samples, encoding), format={**F32, "encoding": encoding}))
    assert np.array_equal(daemon.recording(), samples)


def test_odd_floats_survive_and_what_is_not_finite_is_silent(start):
    daemon = start(clock="free")
    client = daemon.channel()
    samples = np.array([[-0.0, 1e-42], [1, -1], [np.nan, 0.5], [np.inf, -np.inf]], "<f4")
    client.result(client.queue(samples))
    assert daemon.recording().tobytes() == np.where(np.isfinite(samples), samples, 0).tobytes()


def test_two_sounds_come_out_as_their_sum(daemon):
    one, other = noise(6000, seed=1), noise(4000, seed=2)
    daemon.channel().queue(one)
    client = daemon.channel()
    client.queue(other)
    client.advance(6000)
    one[:4000] += other
    assert np.array_equal(daemon.recording(), one)


def test_mono_plays_on_both_sides_and_pans(daemon):
    samples = noise(2000, channels=1)
    client = daemon.channel(volume=[1, 0.25])
    client.queue(samples, format=floats(48000, 1))
    client.advance(2000)
    assert np.array_equal(daemon.recording(), samples * np.float32([1, 0.25]))


@pytest.mark.parametrize("channels", [3, 6, 8, 32])
def test_a_downmix_keeps_the_dialogue(daemon, channels):
    samples = np.zeros((4800, channels), "<f4")
    samples[:, 2] = sine(4800, 1000)[:, 0]
    client = daemon.channel()
    client.queue(samples, format=floats(48000, channels))
    client.advance(4800)
    recording = daemon.recording()
    assert np.array_equal(recording[:, 0], recording[:, 1])
    assert level(recording, 1000) > 0.15


def test_an_overload_is_limited_and_the_output_is_soon_exact_again(start):
    daemon = start("--encoding", "s16le")
    quiet = noise(20000)
    daemon.channel().queue(quiet)
    client = daemon.channel(volume=4)
    loud = sine(4800, level=0.9)
    client.queue(loud)
    client.advance(20000)
    recording = daemon.recording()
    strong = np.abs(loud) > 0.3
    assert np.array_equal(np.sign(recording[:4800][strong]), np.sign(loud[strong]))
    assert np.array_equal(recording[9600:], quiet[9600:])


@pytest.mark.parametrize("rate", [1000, 8000, 22254.54545, 44100, 47999.5, 96000, 768000])
def test_a_converted_sound_keeps_its_length_and_pitch(start, rate):
    daemon = start(clock="free")
    client = daemon.channel()
    frames = int(rate / 4) + 1
    end = client.queue(sine(frames, 200, rate=rate), format=floats(rate))
    assert client.result(end)["frames"] == frames
    recording = daemon.recording()
    assert abs(len(recording) - frames * 48000 / rate) <= 1
    assert np.abs(recording - sine(len(recording), 200))[3000:-3000].max() < 1e-3


@pytest.mark.parametrize("quality, floor", [("normal", -120), ("best", -138)])
def test_the_conversion_is_clean_through_the_daemon(start, quality, floor):
    daemon = start(clock="free")
    client = daemon.channel(quality=quality)
    client.result(client.queue(sine(44100, 19000, 0.9, 44100), format=floats(44100)))
    middle = daemon.recording()[4800:-4800, 0].astype(float)
    angles = 2 * np.pi * 19000 * np.arange(len(middle)) / 48000
    basis = np.stack([np.sin(angles), np.cos(angles)], axis=1)
    weights = np.linalg.lstsq(basis, middle, rcond=None)[0]
    assert abs(decibels(np.hypot(*weights) / 0.9)) < 0.1
    assert decibels(np.std(middle - basis @ weights) / np.std(middle)) < floor


def test_nothing_is_lost_when_the_client_half_closes_after_the_end(start):
    daemon = start(clock="free")
    client = daemon.connect()
    samples = noise(100001)
    client.socket.sendall(client.encode("channel.open") + client.encode("channel.play", format=F32)
                          + client.encode("channel.write", samples) + client.encode("channel.end"))
    client.socket.shutdown(socket.SHUT_WR)
    while client.receive():
        pass
    assert client.result(4) == {"status": "completed", "frames": 100001, "underruns": 0,
                                "dropped": 0}
    assert np.array_equal(daemon.recording(), samples)


def test_an_ended_sound_outlives_its_connection(daemon):
    samples = noise(9000)
    client = daemon.channel()
    client.queue(samples)
    client.call("status")
    client.close()
    control = daemon.connect()
    control.advance(12000)
    assert control.call("status")["channels"] == []
    assert np.array_equal(daemon.recording()[:9000], samples)


def test_the_end_is_answered_once_and_only_when_heard(daemon):
    client = daemon.channel()
    end = client.queue(noise(5000))
    client.advance(4999)
    assert client.call("status")["channels"][0]["frames"] == 4999
    assert end not in client.replies
    client.advance(1)
    assert end in client.replies
    client.advance(5000)  # the harness would object to a second reply


def test_pieces_of_any_size_give_the_same_output(start):
    data = encode(noise(1400), "s24le")
    recordings = []
    for size in (len(data), 1, 3, 4097):
        daemon = start(clock="free")
        client = daemon.channel()
        client.call("channel.play", format={"encoding": "s24le", "rate": 44100, "channels": 2})
        client.socket.sendall(b"".join(client.encode("channel.write", data[at:at + size], False)
                                       for at in range(0, len(data), size)))
        client.call("channel.end")
        recordings.append(daemon.recording().tobytes())
    assert len(recordings[0]) > 0 and len(set(recordings)) == 1


def test_queued_sounds_follow_without_a_gap_when_the_format_changes(daemon):
    first, second, last = noise(1001, 1), noise(777, 2, channels=1), noise(300, 3)
    client = daemon.channel()
    client.queue(first, end=False)
    client.queue(encode(second, "s16be"), end=False,
                 format={"encoding": "s16be", "rate": 48000, "channels": 1})
    client.queue(np.full((1000, 2), 0.25, "<f4"), format=floats(24000))
    client.queue(last)
    client.advance(5000)
    recording = daemon.recording()
    assert np.array_equal(recording[:1778], np.concatenate([first, second.repeat(2, axis=1)]))
    assert recording[1778:3778].min() > 0.1
    assert np.array_equal(recording[3778:4078], last)


@pytest.mark.parametrize("clock", ["manual", "free"])
def test_queued_sounds_of_one_rate_are_converted_as_one(start, clock):
    samples = noise(6000)
    recordings = []
    for cuts in ([], [1, 2000, 2010, 4097]):
        daemon = start(clock=clock)
        client = daemon.channel()
        for number, part in enumerate(np.split(samples, cuts)):
            encoding = ["f32le", "s16le"][number % 2]
            end = client.queue(encode(part, encoding), paused=True,
                               format={**floats(44100), "encoding": encoding})
        client.call("channel.start")
        if clock == "manual":
            client.advance(8000)
        client.result(end)
        recordings.append(daemon.recording())
    assert np.array_equal(*recordings)


@pytest.mark.parametrize("clock", ["manual", "free"])
def test_at_is_exact(start, clock):
    daemon = start(clock=clock)
    client = daemon.channel()
    samples = noise(700)
    end = client.queue(samples, at=4321)
    if clock == "manual":
        client.advance(6000)
    client.result(end)
    recording = daemon.recording()
    assert sounding(recording)[0] == 4321
    assert np.array_equal(without_silence(recording), samples)


def test_a_group_starts_on_one_frame_even_if_one_member_is_late(daemon):
    samples = noise(3000)
    left, right = daemon.channel(volume=[1, 0]), daemon.channel(volume=[0, 1])
    left.queue(samples, paused=True)
    right.call("channel.play", format=F32, paused=True)
    left.advance(1500)
    left.call("channel.start", channels=[left.channel, right.channel])
    left.advance(1500)
    right.call("channel.write", samples)
    right.send("channel.end")
    right.advance(6000)
    assert np.array_equal(without_silence(daemon.recording()), samples)


def test_a_starved_source_goes_quiet_and_loses_nothing(daemon):
    steady, starving = noise(30000, 1), noise(12000, 2)
    daemon.channel(volume=[1, 0]).queue(steady)
    client = daemon.channel(volume=[0, 1])
    client.queue(starving[:5000], end=False)
    client.advance(10000)
    assert client.call("status")["channels"][1]["state"] == "starved"
    client.call("channel.write", starving[5000:])
    end = client.send("channel.end")
    client.advance(20000)
    assert client.result(end)["underruns"] == 1
    recording = daemon.recording()
    assert np.array_equal(recording[:, 0], steady[:, 0])
    assert np.array_equal(without_silence(recording[:, 1:]), starving[:, 1:])


def test_a_sound_starts_at_its_threshold(daemon):
    client = daemon.channel()
    client.queue(noise(2399), end=False)
    client.advance(4096)
    assert client.call("status")["channels"][0]["state"] == "buffering"
    client.call("channel.write", noise(1))
    client.advance(2048)
    assert 4096 <= sounding(daemon.recording())[0] <= 4096 + 1024


def test_rate_multiplier_changes_speed_and_pitch(start):
    daemon = start(clock="free")
    client = daemon.channel()
    client.result(client.queue(sine(9600, 500), rate_multiplier=2))
    recording = daemon.recording()
    assert len(recording) == 4800
    assert level(recording, 1000) == pytest.approx(0.5, abs=0.001)


@pytest.mark.parametrize("rate", [48000, 44100])
@pytest.mark.parametrize("phase", [0, 130, 250])
def test_controls_do_not_click(daemon, rate, phase):
    tone = sine(96000, rate=rate)
    client, control = daemon.channel(), daemon.connect()
    control.advance(phase)
    client.queue(tone, format=floats(rate), at=2000 + phase)
    steps = [("channel.pause", {}), ("channel.start", {}),
             ("info.set", {"selector": "volu", "value": 0}),
             ("info.set", {"selector": "volu", "value": [1, 0.5]}),
             ("port.set", {"mute": True}), ("port.set", {"mute": False}), ("channel.stop", {})]
    control.advance(2000)
    for method, params in steps:
        control.advance(3000)
        client.call(method, **params)
    client.queue(tone, format=floats(rate), end=False)
    control.advance(3000)
    client.close()
    while control.call("status")["channels"]:
        control.advance(512)
    control.advance(3000)
    recording = daemon.recording()
    assert np.abs(recording[-7000:]).max() > 0.49 and not recording[-1000:].any()
    assert largest_step(recording) < CLICK


def test_a_pause_keeps_the_place_and_a_stop_flushes(daemon):
    ramp = np.linspace(0.1, 0.9, 20000, dtype="<f4")[:, None].repeat(2, axis=1)
    client = daemon.channel()
    ends = [client.queue(ramp), client.queue(ramp), client.queue(ramp)]
    client.advance(4000)
    client.call("channel.pause")
    client.advance(4000)
    assert client.call("status")["channels"][0]["state"] == "paused"
    client.call("channel.start")
    client.advance(24000)
    client.call("channel.stop")
    client.advance(4000)
    assert [client.result(end)["status"] for end in ends] == ["completed", "stopped", "stopped"]
    heard = without_silence(daemon.recording())
    last = np.argmax(heard[:, 0])
    assert abs(last - 19999) <= 2
    assert np.array_equal(heard[last - 9999:last + 1], ramp[-10000:])


def test_reverse_and_loop(start):
    daemon = start(clock="free")
    client = daemon.channel()
    samples = noise(1234)
    client.result(client.queue(samples, reverse=True))
    assert client.result(client.queue(samples, loop=3))["frames"] == 3 * 1234
    assert np.array_equal(daemon.recording(), np.concatenate([samples[::-1]] + [samples] * 3))


@pytest.mark.parametrize("encoding, size", [("ulaw", 3000), ("mace3", 3000), ("ima4", 68 * 40),
                                            ("cdxa4", 128 * 20)])
def test_compressed_sound_reverses_loops_and_continues(start, encoding, size):
    daemon = start(clock="free")
    client = daemon.channel()
    data = np.random.default_rng(3).integers(0, 80, size, "u1").tobytes()
    packed = {**F32, "encoding": encoding}
    frames = client.result(client.queue(data, format=packed))["frames"]
    client.result(client.queue(data, format=packed, reverse=True, loop=2))
    client.call("channel.stop")
    client.result(client.queue(data[:size // 2], format=packed))
    client.result(client.queue(data[size // 2:], format=packed))
    plain, backwards, again, halves = np.split(daemon.recording(), 4)
    assert len(plain) == frames and plain.any()
    assert np.array_equal(backwards, plain[::-1]) and np.array_equal(again, backwards)
    assert np.array_equal(halves, plain)


def scene(daemon):
    music = daemon.channel(volume=0.7)
    music.queue(sine(88200, 440, rate=44100), format=floats(44100))
    effect = daemon.channel(role="effect", quality="best")
    effect.queue(bytes(range(256)) * 40, at=7001,
                 format={"encoding": "ulaw", "rate": 8000, "channels": 1})
    alert = daemon.channel(role="alert")
    music.advance(20000)
    alert.queue(wav_bytes(noise(9000), 22050), format=None)
    alert.advance(10000)
    music.call("info.set", selector="rmul", value=1.25)
    effect.call("channel.pause")
    music.advance(10001)
    effect.call("channel.start")
    music.advance(60000)
    return daemon.recording()


def test_a_scene_gives_the_same_bytes_on_every_run(start):
    first = scene(start())
    assert len(first) == 100001 and first.any()
    for _ in range(2):
        assert scene(start()).tobytes() == first.tobytes()


def test_the_manual_clock_waits_for_data_behind_a_full_buffer(daemon):
    samples = noise(200000)
    client = daemon.channel()
    client.call("channel.play", format=F32, buffer_ms=50)
    data = client.encode("channel.write", samples) + client.encode("channel.end")
    client.socket.sendall(data[:50000])
    sender = threading.Thread(target=client.socket.sendall, args=[data[50000:]])
    sender.start()
    daemon.connect().advance(200000)
    sender.join()
    assert np.array_equal(daemon.recording(), samples)


@pytest.mark.threads
def test_two_players_at_once_on_the_real_clock(start, tmp_path):
    daemon = start(clock="real")
    samples = noise(14400)
    (tmp_path / "a.wav").write_bytes(wav_bytes(samples * np.float32([1, 0])))
    (tmp_path / "b.wav").write_bytes(wav_bytes(samples * np.float32([0, 1])))
    players = [subprocess.Popen([SNDMGR, "-s", daemon.address, "play", tmp_path / name])
               for name in ("a.wav", "b.wav")]
    assert [player.wait() for player in players] == [0, 0]
    recording = daemon.recording()
    for side in (slice(0, 1), slice(1, 2)):
        assert np.array_equal(without_silence(recording[:, side]), samples[:, side])


def interrupt_thread(daemon):
    tasks = pathlib.Path(f"/proc/{daemon.process.pid}/task").iterdir()
    return next(int(task.name) for task in tasks if (task / "comm").read_text() == "interrupt\n")


def test_sounds_too_costly_for_the_machine_fail_and_the_others_play_on(start):
    daemon = start(clock="real", record=False)
    if os.sched_getscheduler(interrupt_thread(daemon)) == os.SCHED_OTHER:
        pytest.skip("without real-time priority, a busy machine hides the mixer's own load")
    modest = daemon.channel()
    modest.queue(noise(4800), loop=True)
    hog = daemon.connect()
    ends, channels = [], []
    for _ in range(100):
        channels.append(hog.call("channel.open", quality="best")["channel"])
        ends.append(hog.queue(noise(64, channels=32), format=floats(768000, 32), loop=True,
                              rate_multiplier=2, paused=True))
    hog.call("channel.start", channels=channels)
    with pytest.raises(RpcError, match="processor time"):
        hog.result(ends[-1])
    assert modest.call("status")["channels"][0]["state"] == "playing"
