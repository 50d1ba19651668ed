"""The sndmgr command, in the foreground and the background."""

import contextlib
import os
import subprocess

from harness import PATIENCE, SNDMGR, wait_until, wav_bytes


def environment(**variables):
    """Ours, without whatever would point a client at someone's own daemon."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("SNDMGR_")}
    return {**kept, **{name: str(value) for name, value in variables.items()}}


def sndmgr(*words, env=None, text=True, **options):
    return subprocess.run([SNDMGR, *map(str, words)], capture_output=True, text=text,
                          timeout=PATIENCE, env=env or environment(), **options)


def succeed(daemon, *words, **options):
    """Returns what the command printed."""
    result = daemon.cli(*words, **options)
    assert (result.returncode, result.stderr) == (0, b""), result.stderr
    return result.stdout.decode()


@contextlib.contextmanager
def background(*words, program=SNDMGR, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([program, *map(str, words)],
                          **{**pipes, "env": environment(), "bufsize": 0, **options}) as process:
        try:
            yield process
        finally:
            process.kill()


def save(path, samples, rate=48000):
    path.write_bytes(wav_bytes(samples, rate))
    return path


def channels(client):
    return client.call("status")["channels"]


def advance_until(client, condition):
    """Runs the manual clock until `condition` gives something true, and returns that."""
    def step():
        client.advance(512)
        return condition()
    return wait_until(step)


def await_playing(client, count=1):
    """Runs the manual clock until that many channels are playing, and returns them."""
    def playing():
        found = [channel for channel in channels(client) if channel["state"] == "playing"]
        return found if len(found) == count else None
    return advance_until(client, playing)


def await_exit(client, process):
    """Runs the manual clock until the process ends, and returns its code."""
    advance_until(client, lambda: process.poll() is not None)
    return process.returncode
