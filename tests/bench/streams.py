"""Many streams at once: what they cost, and whether they keep time."""

import argparse
import dataclasses
import functools
import json
import pathlib
import signal
import statistics
import subprocess
import time
from typing import Any, Callable

from processes import PATIENCE, Cost, Failure, Meter, Sandbox, read_some, wait_until
from report import at_most, progress, share, table, targets, verdict
from servers import PEERS, SOURCE_RATE, PipeWire, Server, Sndmgr, sndmgr_on_portaudio

MOST_CONNECTIONS = 50
MOST_FOR_PEERS = 64
QUEUED_SECONDS = 0.1  # LOAD_QUEUED_MS; what is sent can be this far from what is played
WARM_UP_SECONDS = 1
SPREAD_RATES = tuple(22050 + 700 * step for step in range(64))  # their mean is SOURCE_RATE
COLUMNS = ["CPU, % of a core", "resident MiB", "slowest stream", "underruns"]

Starter = Callable[[Sandbox], Server]


@dataclasses.dataclass
class Run:
    server: str
    cost: Cost
    speed: float  # of the slowest stream, against real time
    on_time: bool
    underruns: int  # since the streams began
    device: dict[str, Any] | None  # from sndmgr's status

    def cells(self) -> list[object]:
        return [f"{self.cost.cpu:.2f}", f"{self.cost.resident:.1f}", self.pace(), self.underruns]

    def pace(self) -> str:
        return "real time" if self.on_time else f"{self.speed:.2f} of real time"

    def kept_up(self, target: str) -> list[str]:
        return [target, f"{self.pace()}; underruns: {self.underruns}",
                verdict(self.on_time and self.underruns == 0)]


def ask(generator: subprocess.Popen) -> dict[str, Any]:
    try:
        generator.stdin.write(b"\n")
    except BrokenPipeError:
        raise Failure("the load generator has exited") from None
    line = b""
    while not line.endswith(b"\n"):
        line += read_some(generator.stdout, "the load generator")
    return json.loads(line)


def profile(box: Sandbox, pids: list[int], seconds: float, path: pathlib.Path) -> None:
    perf = box.serve("perf", "record", "--quiet", "--freq=4000", "--output", path,
                     "--pid", ",".join(map(str, pids)))
    time.sleep(seconds)
    if perf.poll() is not None:
        raise Failure("perf cannot record")
    perf.send_signal(signal.SIGINT)
    perf.wait(PATIENCE)
    progress(f"see: perf report --input {path}")


def add_status(run: Run, server: Sndmgr, streams: int) -> None:
    """Asked only afterwards, as describing many channels takes time and memory."""
    status = server.status()
    run.device = status["device"]
    if run.device["state"] != "running" or len(status["channels"]) != streams:
        raise Failure(f"{len(status['channels'])} channels, on the device {run.device}")
    run.underruns = sum(part["underruns"] for part in (run.device, *status["channels"]))


@functools.cache
def measure(start: Starter, rates: tuple[int, ...], seconds: float,
            profiles: pathlib.Path | None) -> Run:
    """Sections that need the same run share it."""
    label = f"{start.__name__.lower()}-{len(rates)}{'-rates' if len(set(rates)) > 1 else ''}"
    with Sandbox() as box:
        server = start(box)
        generator = box.spawn(server.generator, server.port, min(len(rates), MOST_CONNECTIONS),
                              *rates, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        # Not for every stream: PulseAudio may never get to some, which then shows in their speed.
        wait_until(lambda: statistics.mean(ask(generator)["seconds_sent"]) > 4 * QUEUED_SECONDS,
                   f"the streams to start on {server.name}")
        time.sleep(WARM_UP_SECONDS)
        before = ask(generator)
        meter, own_meter = Meter(server.processes), Meter([generator])
        time.sleep(seconds)
        cost, own_cost = meter.read(), own_meter.read()
        after = ask(generator)
        elapsed = after["time"] - before["time"]
        played = [end - begin for begin, end in zip(before["seconds_sent"], after["seconds_sent"])]
        on_time = all(abs(each - elapsed) <= QUEUED_SECONDS for each in played)
        run = Run(server.name, cost, min(played) / elapsed, on_time, after["underruns"], None)
        if isinstance(server, Sndmgr):
            add_status(run, server, len(rates))
        progress(f"{label}: {cost.cpu:.2f} % of a core, {cost.wakeups:.0f} wake-ups a second; "
                 f"making the load takes {own_cost.cpu:.2f} %")
        if profiles:
            profile(box, meter.pids, seconds, profiles / f"{label}.perf")
        return run


def measure_alike(start: Starter, count: int, options: argparse.Namespace) -> Run:
    return measure(start, (SOURCE_RATE,) * count, options.seconds, options.profile)


def judge(count: int, runs: dict[str, Run]) -> list[list[str]]:
    ours = runs[Sndmgr.name]
    cpu = {name: run.cost.cpu for name, run in runs.items()}
    resident = {name: run.cost.resident for name, run in runs.items()}
    peers = [peer.name for peer in PEERS]
    limits = {
        1: [("CPU at most the better peer's", share(cpu, peers), 1),
            ("memory at most the better peer's", share(resident, peers), 1)],
        16: [("at most 0.4 of the better peer's CPU", share(cpu, peers), 0.4)],
        64: [("at most 0.25 of PipeWire's CPU", share(cpu, [PipeWire.name]), 0.25),
             ("at most 16 MiB", ours.cost.resident, 16, "MiB")],
        1000: [("at most 100 MiB", ours.cost.resident, 100, "MiB")],
    }
    return [ours.kept_up(f"{count:,}: real time, no underrun"),
            *(at_most(f"{count:,}: {words}", *rest) for words, *rest in limits.get(count, []))]


def judge_growth(ours: dict[int, Run]) -> list[str]:
    each = [run.cost.cpu / count for count, run in sorted(ours.items())]
    return ["CPU grows no faster than the streams",
            ", ".join(f"{cpu:.3f}" for cpu in each) + " % a stream",
            verdict(each == sorted(each, reverse=True)
                    and all(run.on_time for run in ours.values()))]


def interrupts(label: str, runs: dict[str, Run]) -> str:
    rows = []
    for name, run in runs.items():
        times = run.device["interrupt"]
        period = times["period_us"]
        rows.append([name, f"{period:,.0f}",
                     *(f"{times[key]:,.0f} ({100 * times[key] / period:.1f} %)"
                       for key in ("median_us", "worst_us"))])
    return table([label, "interrupt's period, µs", "median", "worst"], rows)


def cpu(options: argparse.Namespace) -> list[str]:
    runs = {count: {server.name: measure_alike(server, count, options) for server in options.servers
                    if server is Sndmgr or count <= MOST_FOR_PEERS} for count in options.streams}
    parts = [
        f"Each stream is stereo s16 at 44.1 kHz with 100 ms queued, sent over loopback TCP on at "
        f"most {MOST_CONNECTIONS} connections and mixed to a 48 kHz float null device. CPU and "
        f"memory are those of all a server's processes, over {options.seconds:g} s. Underruns "
        "and the interrupt's times count from the first stream's start.",
        table(["streams", "server", *COLUMNS],
              ([f"{count:,}", name, *run.cells()] for count in runs
               for name, run in runs[count].items()))]
    if Sndmgr in options.servers:
        ours = {count: runs[count][Sndmgr.name] for count in runs}
        rows = [row for count in runs for row in judge(count, runs[count])]
        parts += [targets(*rows, *([judge_growth(ours)] if len(ours) > 1 else [])),
                  interrupts("streams", {f"{count:,}": run for count, run in ours.items()})]
    return parts


def rates(options: argparse.Namespace) -> list[str]:
    runs = [measure(server, SPREAD_RATES, options.seconds, options.profile)
            for server in options.servers]
    ours = {run.server: run for run in runs if run.device}
    return [f"The rates are evenly spaced from {SPREAD_RATES[0]:,} to {SPREAD_RATES[-1]:,} Hz.",
            table(["server", *COLUMNS], ([run.server, *run.cells()] for run in runs)),
            *([interrupts("server", ours)] if ours else [])]


def portaudio(options: argparse.Namespace) -> list[str]:
    counts = [count for count in options.streams if count <= MOST_FOR_PEERS]
    if Sndmgr not in options.servers or not counts:
        return []
    runs = {f"{count}, {device}": measure_alike(start, count, options)
            for count in sorted({counts[0], counts[-1]})
            for device, start in (("null", Sndmgr), ("PortAudio", sndmgr_on_portaudio))}
    return ["PortAudio plays through ALSA's `pulse` plug-in to a private PulseAudio. The plug-in "
            "and `sndmgr-portaudio` are counted, and PulseAudio is not.",
            table(["streams, device", *COLUMNS],
                  ([name, *run.cells()] for name, run in runs.items())),
            interrupts("streams, device", runs)]
