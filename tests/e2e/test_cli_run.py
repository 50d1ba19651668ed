"""sndmgr run."""

import contextlib
import json
import os
import pathlib
import shutil
import signal
import socket
import struct
import sys
import tempfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from commands import background, environment, save, sndmgr
from harness import BUILD, PATIENCE, SNDMGR, noise, read_wav, wait_until

# Queues a file, and leaves without waiting for anything.
FIRE_AND_FORGET = """
import json, os, socket, sys
data = open(sys.argv[1], "rb").read()
def line(method, **params):
    return json.dumps({"jsonrpc": "2.0", "method": method, "params": params}).encode() + b"\\n"
daemon = socket.socket(socket.AF_UNIX)
daemon.connect(os.environ["SNDMGR_SERVER"][5:])
daemon.sendall(line("channel.open") + line("channel.play") +
               line("channel.write", bytes=len(data)) + data + line("channel.end"))
"""


@pytest.fixture
def scratch():
    """A TMPDIR short enough for a socket, which must end up empty and unused."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        yield pathlib.Path(folder)
        assert leftovers(folder) == []


def leftovers(folder):
    found = os.listdir(folder)
    for environ in pathlib.Path("/proc").glob("[0-9]*/environ"):
        with contextlib.suppress(OSError):
            if f"TMPDIR={folder}\0".encode() in environ.read_bytes():
                found.append(environ.parent)
    return found


def test_eight_runs_side_by_side_each_record_their_own_sound(scratch, tmp_path):
    env = environment(TMPDIR=scratch, SNDMGR_TOKEN="stale", SNDMGR_SERVER="unix:/none")
    env.pop("HOME", None)
    with contextlib.ExitStack() as stack:
        runs = [stack.enter_context(background(
            "run", "--clock", "free", "--record", tmp_path / f"out{seed}.wav", "--",
            SNDMGR, "play", save(tmp_path / f"in{seed}.wav", noise(30000, seed)), env=env))
            for seed in range(8)]
        assert [(run.wait(PATIENCE), run.stderr.read()) for run in runs] == [(0, b"")] * 8
    for seed in range(8):
        assert_array_equal(read_wav(tmp_path / f"out{seed}.wav")[0], noise(30000, seed))


def test_events_and_the_device_s_format(scratch, tmp_path):
    sound = noise(5000, channels=1)
    file = save(tmp_path / "in.wav", sound, 44100)
    result = sndmgr("run", "--clock=free", "--rate", 44100, "--channels", 1, "--encoding", "s16le",
                    "--record", "out.wav", "--events", "events", SNDMGR, "play", "--name", "twice",
                    file, file, env=environment(TMPDIR=scratch), cwd=tmp_path)
    assert result.returncode == 0
    events = [json.loads(line) for line in (tmp_path / "events").read_text().splitlines()]
    assert sorted((each["frame"], each["event"]) for each in events) == [
        (0, "started"), (5000, "ended"), (5000, "started"), (10000, "ended")]
    assert {(each["version"], each["name"]) for each in events} == {(1, "twice")}
    samples, rate = read_wav(tmp_path / "out.wav")
    assert rate == 44100 and (tmp_path / "out.wav").stat().st_size < 20200
    assert_array_equal(samples, np.tile(sound, (2, 1)))


@pytest.mark.parametrize("clock", ["real", "manual"])
def test_it_waits_for_sounds_that_outlive_the_command(scratch, tmp_path, clock):
    sound = noise(12000)
    result = sndmgr("run", "--clock", clock, "--record", tmp_path / "out.wav", "--", sys.executable,
                    "-c", FIRE_AND_FORGET, save(tmp_path / "in.wav", sound),
                    env=environment(TMPDIR=scratch))
    assert (result.returncode, result.stderr) == (0, "")
    played = read_wav(tmp_path / "out.wav")[0]
    assert_array_equal(played[played.any(axis=1)], sound)


def test_an_endless_sound_is_cut_off(scratch):
    script = '"$0" beep --loop & until "$0" status | grep -q "alert, playing"; do :; done'
    result = sndmgr("run", "--wait", 0.1, "sh", "-c", script, SNDMGR,
                    env=environment(TMPDIR=scratch))
    assert result.returncode == 0 and "cut off a sound" in result.stderr
    wait_until(lambda: not leftovers(scratch))


@pytest.mark.parametrize("words, code, complaint", [
    (["sh", "-c", "exit 42"], 42, ""),
    (["sh", "-c", "kill -KILL $$"], 137, ""),
    (["/dev/null"], 126, "cannot run /dev/null"),
    (["./missing"], 127, "cannot run ./missing"),
    (["--clock", "sundial", "true"], 125, "--clock"),
    (["--record", "/dev/null/out.wav", "true"], 125, "/dev/null/out.wav"),
    (["--events", "/dev/null/events", "true"], 125, "/dev/null/events"),
    (["--clock", "free", "--events", "/dev/full", SNDMGR, "beep"], 125, "write all of /dev/full"),
])
def test_exit_codes(scratch, words, code, complaint):
    result = sndmgr("run", *words, env=environment(TMPDIR=scratch))
    assert result.returncode == code and complaint in result.stderr


def test_the_command_gets_the_daemon_and_no_token(scratch):
    script = 'cat; env | grep ^SNDMGR_; cat "$ALSA_CONFIG_PATH"'
    env = environment(TMPDIR=scratch, SNDMGR_TOKEN="secret", SNDMGR_TOKEN_FILE="/secret")
    printed = sndmgr("run", "sh", "-c", script, env=env, input="passed on\n").stdout
    assert printed.startswith(f"passed on\nSNDMGR_SERVER=unix:{scratch}/")
    assert "secret" not in printed and "pcm.default { type sndmgr" in printed
    assert f'"{BUILD}/clients/alsa/libasound_module_pcm_sndmgr.so"' in printed


def test_signals_are_passed_on(scratch):
    script = "trap 'exit 33' TERM; echo ready; while :; do sleep 0.02; done"
    with background("run", "sh", "-c", script, env=environment(TMPDIR=scratch)) as run:
        run.stdout.readline()
        run.terminate()
        assert run.wait(PATIENCE) == 33


def test_an_interrupted_command_interrupts_it_too(scratch):
    with background("run", "sh", "-c", "echo ready; exec sleep 100",
                    preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                    env=environment(TMPDIR=scratch)) as run:
        run.stdout.readline()
        run.send_signal(signal.SIGINT)
        assert run.wait(PATIENCE) == -signal.SIGINT


def test_a_daemon_that_dies_fails_the_run(scratch):
    with background("run", "sh", "-c", "echo $SNDMGR_SERVER; cat",
                    env=environment(TMPDIR=scratch)) as run:
        with socket.socket(socket.AF_UNIX) as link:
            link.connect(run.stdout.readline().strip().removeprefix(b"unix:"))
            daemon, _, _ = struct.unpack(
                "3i", link.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
        os.kill(daemon, signal.SIGKILL)
        _, errors = run.communicate(timeout=PATIENCE)
    assert run.returncode == 125 and b"the private daemon died: Killed" in errors


@pytest.mark.parametrize("kill", [os.kill, os.killpg])
def test_nothing_is_left_when_it_is_killed(scratch, kill):
    with background("run", "sh", "-c", "echo ready; exec sleep 100", start_new_session=True,
                    env=environment(TMPDIR=scratch)) as run:
        run.stdout.readline()
        assert len(leftovers(scratch)) == 5, "the folder, run, its keeper, daemon and command"
        kill(run.pid, signal.SIGKILL)
        wait_until(lambda: not leftovers(scratch))


def test_the_daemon_is_found_on_the_path(scratch, tmp_path):
    alone = shutil.copy(SNDMGR, tmp_path)
    for path, code in ((BUILD, 0), (tmp_path, 125)):
        with background("run", "/bin/true", program=alone,
                        env=environment(TMPDIR=scratch, PATH=path)) as run:
            assert run.wait(PATIENCE) == code
            assert (b"cannot start sndmgrd" in run.stderr.read()) == (code != 0)
