"""A private PulseAudio as ALSA's default device: a paced output for PortAudio, without a card.

Ask for the `pulse` fixture, and give `pulse.env` to whatever is to play.
"""

import os
import pathlib
import subprocess
import tempfile

import numpy as np
import pytest

from harness import PATIENCE, wait_until


def private_audio_env(folder):
    """Keeps a program from the machine's own sound servers and buses. ALSA reads alsa.conf."""
    return {
        "XDG_RUNTIME_DIR": str(folder),
        "PULSE_SERVER": f"unix:{folder}/socket",
        "ALSA_CONFIG_PATH": f"{folder}/alsa.conf",
        "DBUS_SESSION_BUS_ADDRESS": f"unix:path={folder}/none",
        "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/none",
        "JACK_DEFAULT_SERVER": "none",
    }


def trim(samples):
    """Without the silence before and after."""
    sounding = np.flatnonzero(samples.any(axis=1))
    return samples[sounding[0]:sounding[-1] + 1] if len(sounding) else samples[:0]


def read_frames(path, dtype, channels=2):
    """The whole frames so far in a raw file."""
    data = pathlib.Path(path).read_bytes()
    frames = len(data) // (channels * np.dtype(dtype).itemsize)
    return np.frombuffer(data, dtype, channels * frames).reshape(-1, channels)


def end(process):
    process.kill()
    process.wait()


class Pulse:
    """A float stereo sink at 48 kHz, and a recorder of what it plays."""

    def __init__(self, folder):
        self.folder = pathlib.Path(folder)
        self.env = private_audio_env(folder)
        self.server = self.recorder = None
        (self.folder / "alsa.conf").write_text(
            "pcm.!default { type pulse }\nctl.!default { type pulse }\n")

    def spawn(self, *command, **options):
        env = {**os.environ, **self.env, "HOME": str(self.folder)}
        return subprocess.Popen(command, env=env, stderr=subprocess.DEVNULL, **options)

    def run(self, *command):
        """What a client such as pactl or amixer prints, or None if it fails."""
        with self.spawn(*command, stdout=subprocess.PIPE, text=True) as process:
            text = process.communicate(timeout=PATIENCE)[0]
        return text if process.returncode == 0 else None

    def start(self):
        """Begins a new recording. Without norewinds, the start of a stream would be lost."""
        self.server = self.spawn(
            "pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm",
            "-L", "module-null-sink sink_name=dac format=float32le rate=48000 channels=2 "
                  "norewinds=1",
            "-L", f"module-native-protocol-unix socket={self.folder}/socket auth-anonymous=1")
        wait_until(lambda: self.run("pactl", "info"), "PulseAudio")
        with open(self.folder / "heard.raw", "wb") as heard:
            self.recorder = self.spawn("parec", "-d", "dac.monitor", "--raw", "--format=float32le",
                                       "--rate=48000", "--channels=2", "--latency-msec=10",
                                       stdout=heard)
        wait_until(lambda: len(self.heard()), "the recorder")

    def kill(self):
        for process in filter(None, (self.server, self.recorder)):
            end(process)

    def heard(self):
        return read_frames(self.folder / "heard.raw", "<f4")

    def sound(self):
        """What has been heard, once a fifth of a second of silence has followed it."""
        wait_until(lambda: self.heard().any() and not self.heard()[-9600:].any(), "the sound's end")
        return trim(self.heard())


@pytest.fixture
def pulse():
    # A socket's path must be short, and pytest's folders may not be.
    with tempfile.TemporaryDirectory(prefix="sndmgr-pulse-") as folder:
        server = Pulse(folder)
        try:
            server.start()
            yield server
        finally:
            server.kill()
