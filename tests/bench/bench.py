"""Measures sndmgr beside PulseAudio and PipeWire, and prints Markdown. It takes about three
minutes, and wants a machine that is otherwise idle. A missed target is only marked; the exit
status is 1 if something could not be measured."""

import argparse
import os
import pathlib
import shlex
import signal
import subprocess
import sys
from typing import Any, Callable

import converting
import listening
import machine
import streams
from processes import Failure
from report import progress
from servers import SERVERS

SECTIONS = {
    "cpu": ("CPU and memory", streams.cpu),
    "rates": ("64 streams at 64 rates", streams.rates),
    "portaudio": ("PortAudio beside null", streams.portaudio),
    "response": ("Frequency response", listening.response),
    "latency": ("Time to the first sample", listening.latency),
    "convert": ("Converting a file", converting.convert),
    "idle": ("Idle", listening.idle),
}


def some_of(choices: dict[str, Any]) -> Callable[[str], list[Any]]:
    def parse(text: str) -> list[Any]:
        names = text.lower().split(",")
        for name in names:
            if name not in choices:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(choices)}")
        return [choice for name, choice in choices.items() if name in names]
    return parse


def count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 1024:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 1024")
    return int(text)


def counts(text: str) -> list[int]:
    return sorted({count(word) for word in text.split(",")})


def parse_options() -> argparse.Namespace:
    servers = {server.name.lower(): server for server in SERVERS}
    parser = argparse.ArgumentParser(
        prog="scripts/bench", description=__doc__,
        epilog="example: scripts/bench --only cpu --servers sndmgr --streams 1000 --seconds 3")
    parser.add_argument("--only", type=some_of(SECTIONS), default=",".join(SECTIONS),
                        metavar="SECTION,...", help=", ".join(SECTIONS))
    parser.add_argument("--servers", type=some_of(servers), default=",".join(servers),
                        metavar="SERVER,...", help=", ".join(servers))
    parser.add_argument("--streams", type=counts, default="1,16,64,1000", metavar="N,...",
                        help=f"%(default)s; the peers get at most {streams.MOST_FOR_PEERS}")
    parser.add_argument("--seconds", type=count, default=5,
                        help="of each measurement of CPU or wake-ups (%(default)s)")
    parser.add_argument("--runs", type=count, help="of the player (31) and each converter (5)")
    parser.add_argument("--profile", type=pathlib.Path, metavar="FOLDER",
                        help="after measuring each load, run `perf record` on it for as long again")
    options = parser.parse_args()
    if options.profile:
        try:
            options.profile.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            parser.error(f"cannot make {options.profile}: {error.strerror}")
    return options


def main() -> int:
    options = parse_options()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, frame: sys.exit(128 + received))
    if os.getloadavg()[0] > len(os.sched_getaffinity(0)):
        progress("the machine has been busy; if it still is, expect underruns and slow starts")
    command = shlex.join(["scripts/bench", *sys.argv[1:]])
    print(f"## The machine\n\nMeasured with `{command}`.\n\n{machine.describe()}", flush=True)
    status = 0
    for title, section in options.only:
        try:
            parts = section(options)
        except (Failure, subprocess.TimeoutExpired) as failure:
            progress(f"{title}: {failure}")
            parts, status = ["**Not measured.**"], 1
        if parts:
            print(f"\n## {title}", *parts, sep="\n\n", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
