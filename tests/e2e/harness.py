"""The real programs, started and spoken to as users do."""

import json
import os
import pathlib
import signal
import socket
import struct
import subprocess
import time

import numpy as np

import schema

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("SNDMGR_BUILD", ROOT / "build")).resolve()
SNDMGRD = str(BUILD / "sndmgrd")
SNDMGR = str(BUILD / "sndmgr")
PATIENCE = 60  # seconds; only a hang should ever use them up
F32 = {"encoding": "f32le", "rate": 48000, "channels": 2}


def wait_until(condition, what="the condition", patience=PATIENCE):
    """Polls until `condition` gives something true, and returns that."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.005)
    return value


def sine(frames, hertz=100, level=0.5, rate=48000, channels=2):
    wave = level * np.sin(2 * np.pi * hertz * np.arange(frames) / rate)
    return np.repeat(wave[:, None], channels, axis=1).astype("<f4")


def noise(frames, seed=1, level=0.4, channels=2):
    """Floats that s16 holds exactly, none of them zero."""
    random = np.random.default_rng(seed)
    steps = random.integers(1, int(level * 32768), (frames, channels))
    return (steps * random.choice([-1, 1], steps.shape) / 32768).astype("<f4")


def wav_bytes(samples, rate=48000):
    """A float WAV file."""
    channels = samples.shape[1]
    data = samples.astype("<f4").tobytes()
    fmt = struct.pack("<HHIIHH", 3, channels, rate, rate * channels * 4, channels * 4, 32)
    body = b"WAVEfmt " + struct.pack("<I", 16) + fmt + b"data" + struct.pack("<I", len(data)) + data
    return b"RIFF" + struct.pack("<I", len(body)) + body


def read_wav(path):
    """Returns (samples as frames by channels, scaled to 1; rate)."""
    data = pathlib.Path(path).read_bytes()
    chunks, at = {}, 12
    while at + 8 <= len(data):
        size = struct.unpack_from("<I", data, at + 4)[0]
        chunks[data[at:at + 4]] = data[at + 8:at + 8 + size]
        at += 8 + size + size % 2
    tag, channels, rate, _, block, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
    if tag == 0xFFFE:
        tag = struct.unpack_from("<H", chunks[b"fmt "], 24)[0]
    raw = chunks[b"data"][:len(chunks[b"data"]) // block * block]
    if tag == 3:
        samples = np.frombuffer(raw, f"<f{bits // 8}")
    elif bits == 8:
        samples = (np.frombuffer(raw, "u1") - 128.0) / 128
    else:
        wide = np.zeros((len(raw) * 8 // bits, 4), "u1")
        wide[:, 4 - bits // 8:] = np.frombuffer(raw, "u1").reshape(-1, bits // 8)
        samples = wide.view("<i4") / 2.0**31
    return samples.reshape(-1, channels), rate


class RpcError(Exception):
    def __init__(self, error):
        super().__init__(error)
        self.code, self.message = error["code"], error["message"]
        self.name = error["data"]["name"]


class Client:
    """One protocol connection, whose traffic is checked against the schema."""

    def __init__(self, address):
        if address.startswith("unix:"):
            self.socket = socket.socket(socket.AF_UNIX)
            self.socket.connect(address[5:])
        else:
            host, port = address.rsplit(":", 1)
            self.socket = socket.create_connection((host.strip("[]"), int(port)))
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.settimeout(PATIENCE)
        self.stream = self.socket.makefile("rb")
        self.last_id = 0
        self.unanswered = {}
        self.replies = {}
        self.notifications = []

    def encode(self, method, payload=None, reply=True, **params):
        message = {"jsonrpc": "2.0", "method": method, "params": params}
        if reply:
            self.last_id += 1
            message["id"] = self.last_id
        if payload is not None:
            payload = payload if isinstance(payload, bytes) else payload.tobytes()
            params["bytes"] = len(payload)
        line = json.dumps(message).encode() + b"\n"
        if reply:
            self.unanswered[self.last_id] = line
        return line + (payload or b"")

    def send(self, method, payload=None, reply=True, **params):
        """Returns the request's id without waiting."""
        self.socket.sendall(self.encode(method, payload, reply, **params))
        return self.last_id

    def receive(self):
        """Files away the next message and returns it; None at the end of the stream."""
        line = self.stream.readline()
        if not line.strip():
            return None
        message = json.loads(line)
        schema.check_received(message, self.unanswered.pop(message.get("id"), None))
        if "method" in message:
            if message["method"] in ("monitor.data", "sound.data"):
                message["params"]["payload"] = self.stream.read(message["params"]["bytes"])
            self.notifications.append(message)
        else:
            assert message["id"] not in self.replies, f"a second reply: {message}"
            self.replies[message["id"]] = message
        return message

    def result(self, request):
        while request not in self.replies:
            assert self.receive(), "the daemon closed the connection"
        if "error" in self.replies[request]:
            raise RpcError(self.replies[request]["error"])
        return self.replies[request]["result"]

    def call(self, method, payload=None, **params):
        return self.result(self.send(method, payload, **params))

    def notification(self, method):
        """Takes the params of the next notification of that name."""
        while True:
            for message in self.notifications:
                if message["method"] == method:
                    self.notifications.remove(message)
                    return message["params"]
            assert self.receive(), "the daemon closed the connection"

    def queue(self, samples, end=True, **params):
        """Plays up to 10 s on the default channel; returns the id of its channel.end."""
        self.call("channel.play", **{"format": F32, "buffer_ms": 10000, **params})
        self.call("channel.write", samples)
        return self.send("channel.end") if end else None

    def advance(self, frames):
        return self.call("clock.advance", frames=frames)["frame"]

    def close(self):
        self.stream.close()
        self.socket.close()


class Daemon:
    """A sndmgrd on loopback that records to a file. Later flags override the defaults."""

    def __init__(self, folder, *flags, clock="manual", device="null", record=True, env=None,
                 prefix=(), listen="127.0.0.1:0"):
        self.folder = pathlib.Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.record = self.folder / "record.wav"
        self.clients = []
        ready = self.folder / "ready.json"
        ready.unlink(missing_ok=True)
        command = [*prefix, SNDMGRD, "--listen", listen, "--http", "127.0.0.1:0",
                   "--ready-file", ready]
        command += ["--device", device] if device else []
        command += ["--clock", clock] if clock and device in ("null", "asc") else []
        command += ["--record", self.record] if record else []
        self.env = {**os.environ, "HOME": str(self.folder), **(env or {})}
        for name in ("XDG_STATE_HOME", "XDG_CONFIG_HOME", "SNDMGR_SERVER", "SNDMGR_TOKEN"):
            self.env.pop(name, None)
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen([str(word) for word in (*command, *flags)],
                                            stderr=log, env=self.env)
        wait_until(lambda: ready.exists() or self.process.poll() is not None, "the ready file")
        assert ready.exists(), self.log()
        self.ready = json.loads(ready.read_text())
        self.address = self.ready["listen"][0]
        self.http = f"http://{self.ready.get('http')}"

    def log(self):
        return (self.folder / "log").read_text()

    def connect(self):
        self.clients.append(Client(self.address))
        return self.clients[-1]

    def channel(self, **params):
        """A new connection with an open channel, whose number is its `channel`."""
        client = self.connect()
        client.channel = client.call("channel.open", **params)["channel"]
        return client

    def cli(self, *words, **options):
        return subprocess.run([SNDMGR, "-s", self.address, *map(str, words)], capture_output=True,
                              timeout=PATIENCE, env=self.env, **options)

    def stop(self):
        """SIGTERM must give a clean exit, which is also where the sanitizers speak."""
        if self.process.returncode is None:
            self.process.send_signal(signal.SIGTERM)
            try:
                assert self.process.wait(PATIENCE) == 0, self.log()
            finally:
                self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()
        for client in self.clients:
            client.close()

    def recording(self):
        """Stops the daemon, and returns what the speaker played."""
        self.stop()
        return read_wav(self.record)[0]
