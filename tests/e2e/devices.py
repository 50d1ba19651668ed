"""Watching a daemon's output device."""

import contextlib
import os
import pathlib
import time

import numpy as np

from harness import sine, wait_until

# The daemon promises these times on a machine that has nothing else to do. Set it to 1 there.
SLACK = float(os.environ.get("SNDMGR_TIME_SLACK", 5))
ROOMY = ("--fifo", 8192)  # enough that a loaded machine causes no gap


@contextlib.contextmanager
def within(seconds):
    began = time.monotonic()
    yield
    assert time.monotonic() - began < seconds * SLACK


def device(client):
    with within(0.1):
        return client.call("status")["device"]


def await_device(client, **wanted):
    """The device's status, once it has those values."""
    def matching():
        status = device(client)
        return status if wanted.items() <= status.items() else None
    return wait_until(matching, f"a device with {wanted}")


def hum(daemon):
    """A client that loops 100 Hz at 0.5."""
    client = daemon.channel()
    client.ending = client.queue(sine(4800), loop=True)
    return client


def play(daemon, samples, **params):
    client = daemon.channel()
    assert client.result(client.queue(samples, **params))["status"] == "completed"
    return client


def strongest_hertz(samples, rate):
    spectrum = abs(np.fft.rfft(samples * np.hanning(len(samples)), 1 << 20))
    return np.argmax(spectrum) * rate / (1 << 20)


def children(daemon):
    found = []
    for path in pathlib.Path(f"/proc/{daemon.process.pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):
            found += map(int, path.read_text().split())
    return found


def alive(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False
