"""Programs run in a private folder, and what they cost."""

import contextlib
import dataclasses
import os
import pathlib
import select
import subprocess
import tempfile
import time
from typing import IO, Any, Callable

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("SNDMGR_BUILD", ROOT / "build-bench")).resolve()
PATIENCE = 30  # seconds; only a hang should ever use them up


class Failure(Exception):
    """A measurement could not be made."""


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise Failure(f"gave up waiting for {what}")
        time.sleep(0.05)


def read_some(pipe: IO[bytes], what: str) -> bytes:
    """Whatever has come, as soon as anything has."""
    if not select.select([pipe], [], [], PATIENCE)[0]:
        raise Failure(f"{what} has gone quiet")
    if not (data := os.read(pipe.fileno(), 1 << 16)):
        raise Failure(f"{what} has exited")
    return data


class Sandbox(contextlib.ExitStack):
    """A home for programs, away from the user's settings, servers and buses. Leaving it ends
    them, and adds their last words to a Failure."""

    def __init__(self) -> None:
        super().__init__()
        self.folder = pathlib.Path(
            self.enter_context(tempfile.TemporaryDirectory(prefix="sndmgr-bench-")))
        self.log = self.enter_context(open(self.folder / "log", "ab"))
        self.push(self.explain)
        self.env = {
            "PATH": os.environ.get("PATH", os.defpath),
            "HOME": str(self.folder),
            "XDG_RUNTIME_DIR": str(self.folder),
            "XDG_CONFIG_HOME": str(self.folder / "config"),
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={self.folder}/bus",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self.folder}/none",
            "JACK_DEFAULT_SERVER": "none",
        }

    def explain(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, Failure):
            lines = (self.folder / "log").read_text(errors="replace").splitlines()
            error.args = ("\n".join([str(error), *lines[-5:]]),)

    def write(self, name: str, content: str | bytes) -> pathlib.Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def spawn(self, *command: object, **options: Any) -> subprocess.Popen:
        """For a program that ends by itself, or whose start is timed."""
        options = {"stdin": subprocess.DEVNULL, "stdout": self.log, "stderr": self.log, **options}
        try:
            process = subprocess.Popen([str(word) for word in command], env=self.env, **options)
        except OSError as error:
            raise Failure(f"cannot run {command[0]}: {error.strerror}") from None
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def serve(self, *command: object, **options: Any) -> subprocess.Popen:
        """For one that would run for ever: it goes even if the benchmark is killed."""
        return self.spawn("setpriv", "--pdeathsig", "KILL", *command, **options)

    def run(self, *command: object) -> str:
        return finish(self.spawn(*command, stdout=subprocess.PIPE))


def finish(process: subprocess.Popen) -> str:
    """Waits for a program to succeed, and gives what it printed to a pipe."""
    try:
        output = process.communicate(timeout=PATIENCE)[0]
    except subprocess.TimeoutExpired:
        raise Failure(f"{process.args[0]} did not finish") from None
    if process.returncode != 0:
        raise Failure(f"{process.args[0]} exited with {process.returncode}")
    return (output or b"").decode(errors="replace")


def family(roots: list[int]) -> list[int]:
    """Those processes and all their descendants."""
    parents = {}
    for stat in pathlib.Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            parents[int(stat.parent.name)] = int(stat.read_bytes().rpartition(b")")[2].split()[1])
    members = list(roots)
    for member in members:
        members.extend(child for child, parent in parents.items() if parent == member)
    return members


@dataclasses.dataclass
class Cost:
    cpu: float  # per cent of one core
    wakeups: float  # a second
    resident: float  # MiB


class Meter:
    """Counts every thread of some processes and their descendants, from when it is made."""

    def __init__(self, processes: list[subprocess.Popen]) -> None:
        self.processes = processes
        self.pids = family([process.pid for process in processes])
        self.began, self.before = time.monotonic(), self.threads()

    def threads(self) -> dict[pathlib.Path, list[int]]:
        """For each: nanoseconds run, nanoseconds kept waiting, and times scheduled."""
        return {path: [int(word) for word in path.read_text().split()] for pid in self.pids
                for path in pathlib.Path(f"/proc/{pid}/task").glob("*/schedstat")}

    def read(self) -> Cost:
        seconds, after = time.monotonic() - self.began, self.threads()
        pids = family([process.pid for process in self.processes if process.poll() is None])
        if set(pids) != set(self.pids):
            raise Failure("a process started or ended while it was being measured")
        if not any(counts[0] for counts in after.values()):
            raise Failure("this kernel keeps no scheduler statistics")
        run, _, scheduled = (
            sum(counts[i] - self.before.get(path, [0, 0, 0])[i] for path, counts in after.items())
            for i in range(3))
        pages = sum(int(pathlib.Path(f"/proc/{pid}/statm").read_text().split()[1]) for pid in pids)
        return Cost(run / 1e7 / seconds, scheduled / seconds,
                    pages * os.sysconf("SC_PAGE_SIZE") / 2**20)
