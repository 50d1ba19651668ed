"""A file converted from 44.1 to 48 kHz, beside SoX and FFmpeg."""

import argparse
import pathlib
import resource
import statistics
import time
import wave

import numpy as np

from processes import BUILD, Failure, Sandbox
from report import table, targets, verdict
from servers import DEVICE_RATE, SOURCE_RATE

SECONDS = 180  # long enough that FFmpeg's start-up is a small part
SPEED_UP = 1.5


def write_noise(path: pathlib.Path) -> None:
    samples = np.random.default_rng(1).integers(-8192, 8192, 2 * SECONDS * SOURCE_RATE, "<i2")
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, SOURCE_RATE, 0, "NONE", ""))
        file.writeframes(samples.tobytes())


def check_output(name: str, path: pathlib.Path) -> None:
    with wave.open(str(path)) as file:
        if (file.getparams()[:3] != (2, 2, DEVICE_RATE)
                or abs(file.getnframes() - SECONDS * DEVICE_RATE) > 1):
            raise Failure(f"{name} wrote {file.getparams()}")
        file.setpos((SECONDS - 1) * DEVICE_RATE)
        if np.frombuffer(file.readframes(DEVICE_RATE), "<i2").std() < 4000:
            raise Failure(f"{name} lost the sound")


def time_command(box: Sandbox, command: list[object]) -> tuple[float, float]:
    """Seconds on the clock, and of CPU."""
    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    began, before = time.perf_counter(), used()
    box.run(*command)
    return time.perf_counter() - began, used() - before


def convert(options: argparse.Namespace) -> list[str]:
    runs = options.runs or 5
    with Sandbox() as box:
        source, result = box.folder / "in.wav", box.folder / "out.wav"
        write_noise(source)
        ours = "`sndmgr convert`"
        commands = {
            ours: [BUILD / "sndmgr", "convert", source, result, "--rate", DEVICE_RATE],
            "`sox rate -h`": ["sox", "--no-dither", source, result, "rate", "-h", DEVICE_RATE],
            "FFmpeg's soxr": ["ffmpeg", "-nostdin", "-loglevel", "error", "-i", source,
                              "-af", f"aresample={DEVICE_RATE}:resampler=soxr", result],
        }
        times = {name: [] for name in commands}
        # In turns, so that a busy moment falls on them all.
        for name, command in [*commands.items()] * runs:
            times[name].append(time_command(box, command))
            check_output(name, result)
            result.unlink()
    medians = {name: [statistics.median(column) for column in zip(*each)]
               for name, each in times.items()}
    ratios = {name: clock / medians[ours][0] for name, (clock, _) in medians.items()}
    return [f"{SECONDS} s of stereo s16 WAV from 44.1 to 48 kHz, without dither; the median of "
            f"{runs} runs.",
            table(["program", "seconds", "CPU seconds", "times real time"],
                  ([name, f"{clock:.3f}", f"{cpu:.3f}", f"{SECONDS / clock:,.0f}"]
                   for name, (clock, cpu) in medians.items())),
            targets(*([f"{SPEED_UP} times as fast as {name}", f"{ratio:.2f}",
                       verdict(ratio >= SPEED_UP)]
                      for name, ratio in ratios.items() if name != ours))]
