"""SIGTERM fades out and ends the daemon, whatever it is doing. SIGKILL leaves nothing amiss."""

import contextlib
import os
import pathlib
import resource
import signal
import subprocess
import time
import types

import numpy as np
import pytest

from devices import ROOMY, alive, children, hum, within
from harness import F32, PATIENCE, SNDMGRD, Client, noise, read_wav, sine, wait_until
from reading import song
from signals import CLICK, floats, largest_step


def get_into_every_state(daemon):
    """All of them silent."""
    silence = np.zeros((4800, 2), "<f4")
    daemon.channel()
    daemon.channel().queue(silence, paused=True)
    daemon.channel().queue(silence, at=10**12)
    daemon.channel().queue(silence[:10], end=False)
    daemon.channel().queue(silence, end=False)
    daemon.channel().queue(silence, end=False, live=True, buffer_ms=100)
    daemon.channel().queue(silence, format=floats(44100), loop=True)
    daemon.channel(volume=0).queue(song("-f flac")[:9000], format=None, end=False)
    for _ in range(2):
        daemon.channel(role="announcement").queue(silence, loop=True)
    blocked = daemon.channel()
    blocked.call("channel.play", format=F32, paused=True, buffer_ms=5)
    blocked.send("channel.write", noise(9000))
    daemon.connect().call("events.subscribe", types=["meters", "channels", "playback"])
    daemon.connect().call("monitor.start")
    daemon.connect().send("sound.store", name="never", bytes=1000)
    daemon.connect().socket.sendall(b'{"method":')


@pytest.mark.parametrize("clock",
                         [pytest.param("real", marks=pytest.mark.threads), "manual", "free"])
def test_in_every_state_at_once(start, clock):
    daemon = start(*ROOMY, clock=clock, record=False)
    get_into_every_state(daemon)
    client = hum(daemon)
    if clock == "manual":
        daemon.connect().send("clock.advance", frames=10**12)
    decoders = wait_until(lambda: children(daemon), "the decoder")
    client.call("status")
    with within(2):
        daemon.process.terminate()
        assert daemon.process.wait(PATIENCE) == 0, daemon.log()
    assert client.result(client.ending)["status"] == "stopped"
    daemon.kill()
    wait_until(lambda: not any(map(alive, decoders)), "the decoder to go")


@pytest.mark.threads
@pytest.mark.parametrize("rate, changing_device", [(48000, False), (44100, False), (48000, True)])
def test_what_is_playing_fades_out(start, rate, changing_device):
    daemon = start(*ROOMY, clock="real")
    client = daemon.channel()
    client.queue(sine(rate, rate=rate), format=floats(rate), loop=True)
    wait_until(lambda: client.call("status")["channels"][0]["frames"] > 0, "the sound")
    if changing_device:
        daemon.connect().send("device.select", device="NULL")
        client.call("status")
    with within(2):
        recording = daemon.recording()
    assert np.abs(recording).max() > 0.49
    assert largest_step(recording) < CLICK and largest_step(recording[::-1]) < CLICK


def test_while_the_device_is_off(start):
    daemon = start("--idle-timeout", 0, clock="real")
    client = daemon.connect()
    wait_until(lambda: client.call("status")["device"]["state"] == "idle")
    with within(2):
        daemon.stop()


def test_signals_are_the_main_thread_s_alone(start, state, card):
    """Or a second SIGTERM could kill the daemon while it is tidying up."""
    daemon = start("--state-dir", state, "--keep-running", device="portaudio", env=card.env)
    daemon.connect().call("device.list")
    tasks = pathlib.Path(f"/proc/{daemon.process.pid}/task")
    open_to_it = [task.name for task in tasks.iterdir() if not int(
        (task / "status").read_text().split("SigBlk:")[1].split()[0], 16) >> signal.SIGTERM - 1 & 1]
    assert open_to_it == [str(daemon.process.pid)]


@pytest.mark.parametrize("closed", ["<&-", ">&-", "2>&-", "<&- >&- 2>&-"])
def test_standard_streams_may_be_closed(start, closed):
    daemon = start(clock="free", prefix=["sh", "-c", f'exec "$@" {closed}', "sh"])
    client = daemon.channel()
    client.result(client.queue(noise(1000)))
    assert np.array_equal(daemon.recording(), noise(1000))


def test_a_recording_that_is_not_whole_fails_the_exit(start):
    daemon = start(clock="free")
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (40000, 40000))
    client, samples = daemon.channel(), noise(48000)
    assert client.result(client.queue(samples))["status"] == "completed"
    daemon.process.terminate()
    assert daemon.process.wait(PATIENCE) == 1
    daemon.kill()
    assert "the recording has stopped: File too large" in daemon.log()
    recorded = read_wav(daemon.record)[0]
    assert len(recorded) > 4900 and np.array_equal(recorded, samples[:len(recorded)])


def test_a_recording_is_readable_after_sigkill(daemon):
    client = daemon.channel()
    samples = noise(48000)
    client.queue(samples)
    client.advance(48000)
    wait_until(lambda: len(read_wav(daemon.record)[0]) >= 24000)
    daemon.kill()
    recorded = read_wav(daemon.record)[0]
    assert len(recorded) >= 24000 and np.array_equal(recorded, samples[:len(recorded)])


def members_of(sessions):
    members = []
    for path in pathlib.Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, _, _, session = path.read_text().rpartition(") ")[2].split()[:4]
            members += [path] if int(session) in sessions and state != "Z" else []
    return members


def test_sigkill_leaves_no_child_200_times_over(card, tmp_path):
    """Each kill comes a little after the PortAudio child appears, with a decoder on its way."""
    file = song("-f flac")[:9000]
    random, sessions = np.random.default_rng(7), set()
    for number, delay in enumerate(random.uniform(0, 0.03, 200)):
        # A child that has yet to exec holds the last daemon's socket for a moment.
        address = f"unix:{tmp_path}/{number}"
        process = subprocess.Popen(
            [SNDMGRD, "--device", "portaudio", "--listen", address, "--http", "off"],
            env={**os.environ, "HOME": str(tmp_path), **card.env}, start_new_session=True)
        sessions.add(process.pid)
        try:
            wait_until(lambda: children(types.SimpleNamespace(process=process)), "a child")
            with contextlib.closing(Client(address)) as client:
                client.send("channel.open")
                client.send("channel.play")
                client.send("channel.write", file)
                time.sleep(delay)
                process.kill()
        finally:
            process.kill()
            process.wait()
    wait_until(lambda: not members_of(sessions), "every child to die")
