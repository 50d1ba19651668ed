"""One player at a time: how true its sound is, how soon it comes, and how still it is after."""

import argparse
import pathlib
import random
import statistics
import subprocess
import time

import numpy as np

from processes import PATIENCE, Failure, Meter, Sandbox, finish, read_some
from report import at_most, progress, share, table, targets
from servers import DEVICE_RATE, PEERS, SOURCE_RATE, Server, Sndmgr

LEVEL = 0.25  # of each tone
AUDIBLE = 1e-3
TONES = (1000, 20000)
SETTLE_SECONDS = 7  # every server turns its device off within five
FRAME_BYTES = 8


def write_tones(box: Sandbox, seconds: float, *tones: int) -> pathlib.Path:
    """Cosines, so that the first sample is already loud."""
    times = np.arange(round(seconds * SOURCE_RATE)) / SOURCE_RATE
    wave = sum(LEVEL * np.cos(2 * np.pi * hertz * times) for hertz in tones)
    return box.write("tones.raw", np.repeat(np.round(wave * 32768), 2).astype("<i2").tobytes())


class Recorder:
    """The left side of what a server plays. It is running by the time it is made."""

    def __init__(self, server: Server) -> None:
        self.name = f"{server.name}'s recorder"
        self.pipe = server.box.serve(*server.recorder(), stdout=subprocess.PIPE).stdout
        self.partial = b""
        self.until_silence(0.3)

    def read(self) -> np.ndarray:
        data = self.partial + read_some(self.pipe, self.name)
        frames = len(data) // FRAME_BYTES
        self.partial = data[frames * FRAME_BYTES:]
        return np.frombuffer(data, "<f4", 2 * frames)[::2]

    def until_sound(self) -> None:
        deadline = time.monotonic() + PATIENCE
        while not (np.abs(self.read()) > AUDIBLE).any():
            if time.monotonic() > deadline:
                raise Failure(f"{self.name} heard nothing")

    def until_silence(self, seconds: float) -> np.ndarray:
        """All that comes until it has been silent for so long."""
        deadline, pieces, silent = time.monotonic() + PATIENCE, [], 0
        while silent < seconds * DEVICE_RATE:
            if time.monotonic() > deadline:
                raise Failure(f"{self.name} heard no end to the sound")
            pieces.append(self.read())
            silent = 0 if (np.abs(pieces[-1]) > AUDIBLE).any() else silent + len(pieces[-1])
        return np.concatenate(pieces)


def gains(samples: np.ndarray) -> list[float]:
    """In dB at each of TONES: the median of 10 ms blocks, so that a gap does not count."""
    size = DEVICE_RATE // 100
    blocks = samples[:len(samples) // size * size].reshape(-1, size)
    blocks = blocks[np.abs(blocks).max(axis=1) > AUDIBLE]
    if len(blocks) < 20:
        raise Failure("too little of the tones was heard")
    levels = np.median(np.abs(np.fft.rfft(blocks)), axis=0) * 2 / size
    return [20 * np.log10(levels[hertz * size // DEVICE_RATE] / LEVEL) for hertz in TONES]


def response(options: argparse.Namespace) -> list[str]:
    measured = {}
    for start in options.servers:
        with Sandbox() as box:
            server = start(box)
            recorder = Recorder(server)
            player = box.spawn(*server.player(write_tones(box, 1, *TONES)))
            recorder.until_sound()
            measured[server.name] = gains(recorder.until_silence(0.3))
            finish(player)
    ours = abs(measured[Sndmgr.name][-1]) if Sndmgr.name in measured else None
    return ["Two tones are played at 44.1 kHz through each server's default converter, and "
            "recorded from its device.",
            table(["server", *(f"{hertz // 1000} kHz, dB" for hertz in TONES)],
                  ([name, *(f"{round(gain, 2) + 0:.2f}" for gain in pair)]
                   for name, pair in measured.items())),
            targets(at_most("within 0.1 dB at 20 kHz", ours, 0.1, "dB"))]


def time_starts(server: Server, runs: int) -> list[float]:
    """In milliseconds, without a first start that fills the caches."""
    recorder = Recorder(server)
    command = server.player(write_tones(server.box, 0.05, TONES[0]), prompt=True)
    delays = []
    for _ in range(1 + runs):
        # Straight after a read, every start would fall at the same point of the device's period.
        time.sleep(random.uniform(0, 0.025))
        began = time.perf_counter()
        player = server.box.spawn(*command)
        recorder.until_sound()
        delays.append(1000 * (time.perf_counter() - began))
        while player.poll() is None and time.perf_counter() < began + PATIENCE:
            recorder.read()
        finish(player)
        recorder.until_silence(0.1)
    return delays[1:]


def latency(options: argparse.Namespace) -> list[str]:
    runs, delays = options.runs or 31, {}
    for start in options.servers:
        progress(f"starting a player {runs} times on {start.name}")
        with Sandbox() as box:
            delays[start.name] = time_starts(
                Sndmgr(box, "--fifo", 256) if start is Sndmgr else start(box), runs)
    medians = {name: statistics.median(each) for name, each in delays.items()}
    return [f"From starting the player's process until a running recorder prints its first sample, "
            f"{runs} times: `sndmgr play` to `sndmgr record` with `--fifo 256`, and `pacat` to "
            "`parec` with `--latency-msec=10`.",
            table(["server", "median, ms", "best", "worst"],
                  ([name, *(f"{ms:.1f}" for ms in (medians[name], min(each), max(each)))]
                   for name, each in delays.items())),
            targets(at_most("at most 0.75 of the better peer's median",
                            share(medians, (peer.name for peer in PEERS)), 0.75))]


def idle(options: argparse.Namespace) -> list[str]:
    """The servers idle side by side, as they do not compete."""
    with Sandbox() as outer:
        servers = [start(outer.enter_context(Sandbox())) for start in options.servers]
        for server in servers:
            server.box.run(*server.player(write_tones(server.box, 0.1, TONES[0])))
        time.sleep(SETTLE_SECONDS)
        meters = {server.name: Meter(server.processes) for server in servers}
        time.sleep(options.seconds)
        costs = {name: meter.read() for name, meter in meters.items()}
    ours = costs[Sndmgr.name].wakeups if Sndmgr.name in costs else None
    return [f"Over {options.seconds:g} s, beginning {SETTLE_SECONDS} s after a sound has ended.",
            table(["server", "wake-ups a second", "resident MiB"],
                  ([name, f"{cost.wakeups:.1f}", f"{cost.resident:.1f}"]
                   for name, cost in costs.items())),
            targets(at_most("no wake-ups", ours, 0, "a second"))]
