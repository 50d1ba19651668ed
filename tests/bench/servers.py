"""The servers at their defaults: each mixes to a 48 kHz float null device, and listens on
loopback. Players send stereo s16 at 44.1 kHz, and recorders print the device's frames."""

import json
import pathlib
import socket
import subprocess
from typing import Any

from processes import BUILD, PATIENCE, Failure, Sandbox, wait_until

SOURCE_RATE = 44100
DEVICE_RATE = 48000
NULL_SINK = ["module-null-sink", "sink_name=dac", "format=float32le", f"rate={DEVICE_RATE}",
             "channels=2"]


class Server:
    """It runs until its sandbox is left."""

    name: str
    generator: pathlib.Path

    def __init__(self, box: Sandbox) -> None:
        self.box = box
        self.port = 0
        self.processes: list[subprocess.Popen] = []  # those that count as the server

    def launch(self, *command: object) -> None:
        self.processes.append(self.box.serve(*command))

    def alive(self) -> bool:
        if any(process.poll() is not None for process in self.processes):
            raise Failure(f"{self.name} has exited")
        return True

    def wait_for_file(self, name: str) -> None:
        wait_until(lambda: self.alive() and (self.box.folder / name).exists(), self.name)

    def player(self, path: pathlib.Path, prompt: bool = False) -> list[object]:
        """The command that plays a raw file, if `prompt` with the least delay."""
        raise NotImplementedError

    def recorder(self) -> list[object]:
        raise NotImplementedError


class Sndmgr(Server):
    name = "sndmgr"
    generator = BUILD / "tests/bench/load-sndmgr"

    def __init__(self, box: Sandbox, *flags: object) -> None:
        super().__init__(box)
        ready = box.folder / "ready.json"
        self.launch(BUILD / "sndmgrd", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0",
                    "--device", "null", "--ready-file", ready, *flags)
        self.wait_for_file(ready.name)
        address = json.loads(ready.read_text())["tcp"]
        self.port = int(address.rpartition(":")[2])
        self.client = [BUILD / "sndmgr", "-s", address]

    def status(self) -> dict[str, Any]:
        return json.loads(self.box.run(*self.client, "status", "--json"))

    def player(self, path: pathlib.Path, prompt: bool = False) -> list[object]:
        return [*self.client, "play", "--raw", f"s16le:{SOURCE_RATE}:2", path]

    def recorder(self) -> list[object]:
        return [*self.client, "record", "--raw", "-"]


class Peer(Server):
    """A server of PulseAudio's protocol."""

    generator = BUILD / "tests/bench/load-pulse"

    def __init__(self, box: Sandbox) -> None:
        super().__init__(box)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.address = box.env["PULSE_SERVER"] = f"tcp:127.0.0.1:{self.port}"

    def wait_for_answer(self, *question: str) -> None:
        def answers() -> bool:
            return subprocess.run(["pactl", *question], env=self.box.env, capture_output=True,
                                  timeout=PATIENCE).returncode == 0
        wait_until(lambda: self.alive() and answers(), self.name)

    def player(self, path: pathlib.Path, prompt: bool = False) -> list[object]:
        return ["pacat", "--raw", "--format=s16le", f"--rate={SOURCE_RATE}", "--channels=2",
                f"--latency-msec={10 if prompt else 200}", path]

    def recorder(self) -> list[object]:
        return ["parec", "--device=dac.monitor", "--raw", "--format=float32le",
                f"--rate={DEVICE_RATE}", "--channels=2", "--latency-msec=10"]


class PulseAudio(Peer):
    name = "PulseAudio"

    def __init__(self, box: Sandbox, *sink_options: str) -> None:
        super().__init__(box)
        # Its stock configuration suspends idle sinks too.
        self.launch("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no",
                    "-L", " ".join([*NULL_SINK, *sink_options]), "-L", "module-suspend-on-idle",
                    "-L", f"module-native-protocol-tcp listen=127.0.0.1 port={self.port} "
                          "auth-anonymous=1")
        self.wait_for_answer("info")


class PipeWire(Peer):
    """Its three processes count, but not the bus."""

    name = "PipeWire"

    def __init__(self, box: Sandbox) -> None:
        super().__init__(box)
        self.configure()
        box.serve("dbus-daemon", "--session", "--address", box.env["DBUS_SESSION_BUS_ADDRESS"])
        self.wait_for_file("bus")
        self.launch("pipewire")
        self.wait_for_file("pipewire-0")
        self.launch("wireplumber")
        self.launch("pipewire-pulse")
        self.wait_for_answer("info")
        box.run("pactl", "load-module", *NULL_SINK)
        self.wait_for_answer("set-default-sink", "dac")
        wait_until(lambda: box.run("pactl", "get-default-sink").strip() == "dac", "WirePlumber")

    def configure(self) -> None:
        self.box.write("config/pipewire/pipewire-pulse.conf.d/bench.conf",
                       f'pulse.properties = {{ server.address = [ {{ address = "{self.address}" '
                       'max-clients = 1024 client.access = "unrestricted" } ] }\n')
        # WirePlumber must leave the machine's cards and cameras alone: 0.4's way, then 0.5's.
        monitors = ("alsa", "v4l2", "libcamera")
        self.box.write("config/wireplumber/main.lua.d/60-bench.lua",
                       "".join(f"{name}_monitor.enabled = false\n" for name in monitors))
        self.box.write("config/wireplumber/wireplumber.conf.d/bench.conf",
                       "wireplumber.profiles = { main = { "
                       + "".join(f"monitor.{name} = disabled " for name in monitors) + "} }\n")


def sndmgr_on_portaudio(box: Sandbox) -> Sndmgr:
    """A PulseAudio stands in for the card, and is not counted."""
    PulseAudio(box, "norewinds=1")
    box.env["ALSA_CONFIG_PATH"] = str(
        box.write("alsa.conf", "pcm.!default { type pulse }\nctl.!default { type pulse }\n"))
    return Sndmgr(box, "--device", "portaudio", "--rate", DEVICE_RATE, "--channels", 2,
                  "--encoding", "f32le")


PEERS = (PulseAudio, PipeWire)
SERVERS = (Sndmgr, *PEERS)
