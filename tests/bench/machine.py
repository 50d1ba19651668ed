"""What the figures were measured on."""

import json
import os
import platform
import re

from processes import BUILD, Failure, Sandbox
from report import table

VERSION_COMMANDS = {
    "sndmgr": [BUILD / "sndmgrd", "--version"],
    "PulseAudio": ["pulseaudio", "--version"],
    "PipeWire": ["pipewire", "--version"],
    "WirePlumber": ["wireplumber", "--version"],
    "SoX": ["sox", "--version"],
    "FFmpeg": ["ffmpeg", "-version"],
}


def version(box: Sandbox, command: list[object]) -> str:
    try:
        found = re.search(r"\d+(\.\d+)+", box.run(*command))
    except Failure:
        found = None
    return found[0] if found else "unknown"


def compiler(box: Sandbox) -> str:
    words = json.loads((BUILD / "compile_commands.json").read_text())[0]["command"].split()
    banner = box.run(words[1] if words[0].endswith("ccache") else words[0], "--version")
    return ", ".join([banner.splitlines()[0], *(word for word in words if word.startswith("-O"))])


def describe() -> str:
    with Sandbox() as box:
        model = re.search(r"Model name:\s*(.+)", box.run("lscpu"))
        real_time = box.spawn("chrt", "--fifo", 1, "true").wait() == 0
        built_by = compiler(box)
        versions = [f"{name} {version(box, command)}" for name, command in VERSION_COMMANDS.items()]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return table(["setting", "value"], [
        ["hardware", f"{model[1] if model else platform.machine()}, "
                     f"{len(os.sched_getaffinity(0))} cores, {memory:.0f} GiB"],
        ["system", f"{platform.freedesktop_os_release()['PRETTY_NAME']}, "
                   f"Linux {platform.release().partition('-')[0]}"],
        ["real-time priority", "permitted" if real_time else "not permitted"],
        ["load average beforehand", f"{os.getloadavg()[0]:.2f}"],
        ["compiler", built_by],
        ["versions", ", ".join(versions)],
    ])
