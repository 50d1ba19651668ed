"""Sound through a real PortAudio stream."""

import subprocess
import time

import numpy as np
import pytest

from devices import ROOMY, await_device, children, device, hum, play, strongest_hertz
from harness import BUILD, F32, noise, sine, wait_until, wav_bytes
from pulse import trim


@pytest.mark.threads
@pytest.mark.parametrize("encoding", ["f32le", "s16le"])
def test_a_file_comes_out_bit_for_bit(start, pulse, tmp_path, encoding):
    daemon = start(*ROOMY, "--encoding", encoding, device="portaudio", env=pulse.env)
    sound = noise(14400)
    (tmp_path / "noise.wav").write_bytes(wav_bytes(sound))
    assert daemon.cli("play", tmp_path / "noise.wav").returncode == 0
    assert np.array_equal(pulse.sound(), sound)


def test_two_clients_come_out_as_their_sum(start, pulse):
    daemon = start(*ROOMY, device="auto", env=pulse.env)
    clients = [daemon.channel(), daemon.channel()]
    sounds = [noise(14400, seed) for seed in (1, 2)]
    ends = [client.queue(sound, paused=True) for client, sound in zip(clients, sounds)]
    clients[0].call("channel.start", channels=[client.channel for client in clients])
    for client, end in zip(clients, ends):
        assert client.result(end)["status"] == "completed"
    assert np.array_equal(pulse.sound(), sounds[0] + sounds[1])


def test_the_end_of_the_very_first_sound_waits_until_it_is_heard(start, pulse):
    """The stream holds a quarter of a second, all of which is lost if the daemon is killed."""
    daemon = start(*ROOMY, device="portaudio", env=pulse.env)
    sound = noise(480)
    play(daemon, sound)
    daemon.kill()
    assert np.array_equal(pulse.sound(), sound)


def test_the_original_chip_is_heard_at_the_right_pitch(start, card):
    rate = 244800 / 11
    daemon = start(device="asc:portaudio", env=card.env)
    client = play(daemon, sine(11127, 1000, rate=rate), format={**F32, "rate": rate})
    status = device(client)
    assert (status["encoding"], status["fifo"]) == ("u8", 1024)
    assert status["rate"] == pytest.approx(rate)
    played = card.played()
    assert not played[-100:].any()
    assert strongest_hertz(played[:, 0], 48000) == pytest.approx(1000, abs=1)
    assert np.sum(played[:, 0] ** 2) == pytest.approx(24000 * 0.5**2 / 2, rel=0.02)


def test_a_small_fifo_is_raised_to_twice_the_burst(start, card):
    client = hum(start("--fifo", 64, device="portaudio", env=card.env))
    wait_until(lambda: card.played().any())
    assert 128 <= device(client)["fifo"] < 1024


def test_an_output_is_named_exactly_or_by_a_unique_part(start, card, tmp_path):
    files = [tmp_path / name for name in ("den", "garden", "garage")]
    for path in files:
        path.touch()
    card.plug_in(files)
    client = hum(start(device="portaudio:den", env=card.env))
    await_device(client, state="running", output="den")
    listed = {entry["device"] for entry in client.call("device.list")["devices"]}
    assert {"portaudio:default", "portaudio:garden", "portaudio:garage"} <= listed
    await_device(hum(start(device="portaudio:rage", env=card.env)), state="running",
                 output="garage")


@pytest.mark.parametrize("name, problem", [
    ("e", "2 outputs match"),
    ("attic", '"attic" was not found'),
    ("card:rate=8000", "was not found"),
])
def test_a_name_that_picks_no_one_output_is_explained(start, card, tmp_path, name, problem):
    (tmp_path / "den").touch()
    card.plug_in([tmp_path / "den"])
    client = hum(start(device=f"portaudio:{name}", env=card.env))
    assert problem in await_device(client, state="waiting")["problem"]


def test_an_output_is_found_when_alsa_has_no_default(start, card):
    card.configure(f'pcm.den {{ type card rate 48000 file "{card.output}" }}')
    play(start(device="portaudio:den", env=card.env), noise(480))
    assert card.played().any()


def test_a_pcm_without_a_clock_does_not_run_time_away(start, card):
    card.configure("pcm.default { type null }")
    daemon = start(device="portaudio", env=card.env)
    began = time.monotonic()
    client = play(daemon, noise(24000))
    assert device(client)["frame"] / 48000 < 1.02 * (time.monotonic() - began) + 0.2


@pytest.mark.threads
def test_selecting_a_device_moves_the_playing_sound(start, card):
    daemon = start(*ROOMY, clock="real", env=card.env)
    client = daemon.channel()
    ramp = np.repeat(np.arange(1, 32001)[:, None] / 32768, 2, axis=1).astype("<f4")
    client.queue(ramp, end=False)
    wait_until(lambda: client.call("status")["channels"][0]["frames"] > 0)
    client.call("device.select", device="portaudio")
    client.call("channel.write", ramp)
    ending = client.call("channel.end")
    assert (ending["status"], ending["frames"]) == ("completed", 64000)
    played = trim(card.played())
    assert len(played) < 64000
    assert np.array_equal(played[-24000:], ramp[-24000:])


def test_an_idle_device_is_turned_off_and_comes_back_whole(start, card):
    daemon = start(*ROOMY, "--idle-timeout", 0.1, device="portaudio", env=card.env)
    for seed in (1, 2):
        client = play(daemon, noise(4800, seed))
        await_device(client, state="idle")
        wait_until(lambda: not children(daemon), "the child to exit")
        assert np.array_equal(trim(card.played()), noise(4800, seed))
        card.output.write_bytes(b"")


def test_the_child_tells_our_alsa_plug_in_who_it_is(start, card, tmp_path):
    """ALSA reads the variable here, in the child, to name the output's file."""
    (tmp_path / "1").touch()
    card.configure(f"""pcm.default {{ type card rate 48000 file {{ @func concat strings [
        "{tmp_path}/" {{ @func getenv vars [ SNDMGR_OUTPUT_CHILD ] default unset }} ] }} }}""")
    play(start(device="portaudio", env=card.env), noise(480))
    assert any((tmp_path / "1").read_bytes())


def test_the_child_says_what_it_is_for():
    ran = subprocess.run([BUILD / "sndmgr-portaudio"], capture_output=True, text=True)
    assert ran.returncode == 2 and "started by sndmgrd" in ran.stderr
