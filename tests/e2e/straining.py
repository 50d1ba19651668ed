"""Taking a daemon to its limits, and seeing what that costs it."""

import os
import pathlib
import resource
import subprocess

import pytest

from harness import PATIENCE, ROOT, RpcError

TOKEN, PLAY_TOKEN = "the-full-secret", "the-lesser-secret"


def token_flags(folder):
    (folder / "token").write_text(TOKEN)
    (folder / "play-token").write_text(PLAY_TOKEN)
    return "--token-file", folder / "token", "--play-token-file", folder / "play-token"


def greet(daemon, token=TOKEN):
    client = daemon.connect()
    client.call("hello", token=token)
    return client


def refusal(client, method, payload=None, **params):
    with pytest.raises(RpcError) as caught:
        client.call(method, payload, **params)
    return caught.value


def last_words(client):
    """Reads to the end, and returns the error with which the daemon hung up."""
    while client.receive():
        pass
    return RpcError(client.replies[None]["error"])


def send_until_blocked(client, data, witness, most):
    """Repeats `data` until the daemon stops reading it, or for `most` bytes. Returns how many."""
    sent = misses = 0
    client.socket.setblocking(False)
    while misses < 20 and sent < most:
        try:
            sent += client.socket.send(data[sent % len(data):])
            misses = 0
        except BlockingIOError:
            witness.call("hello")  # so the daemon has had a turn in which to read
            misses += 1
    client.socket.settimeout(PATIENCE)
    return sent


def memory(daemon, field="VmRSS"):
    """In bytes."""
    status = pathlib.Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) << 10


def cap_memory(daemon, more):
    """Address space, from now on, as a sanitizer has reserved a vast amount already."""
    cap = memory(daemon, "VmSize") + more
    resource.prlimit(daemon.process.pid, resource.RLIMIT_AS, (cap, resource.RLIM_INFINITY))


def descriptors(daemon):
    return len(os.listdir(f"/proc/{daemon.process.pid}/fd"))


def sleeps(daemon):
    """Whether the loop is waiting, as one that spins never is."""
    return pathlib.Path(f"/proc/{daemon.process.pid}/stat").read_text().split(") ")[1][0] == "S"


def preload(name, folder, **variables):
    """Builds tests/e2e/NAME.c, and returns the environment that loads it into a program."""
    library = folder / f"{name}.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-D_GNU_SOURCE", "-o", library,
                    ROOT / f"tests/e2e/{name}.c"], check=True)
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0",
            **{variable: str(value) for variable, value in variables.items()}}


class SkippingClock:
    """A daemon that is started with its `env` can be made to think that time has passed."""

    def __init__(self, folder):
        self.file = folder / "skipped"
        self.file.touch()
        self.env = preload("skipping_clock", folder, SKIPPED_FILE=self.file)

    def skip(self, seconds, witness):
        os.truncate(self.file, self.file.stat().st_size + seconds)
        for _ in range(2):  # the first wakes the loop, whose timers then run
            witness.call("hello")
