"""A sound card made of two ALSA plug-ins, card_pcm.c and card_ctl.c."""

import contextlib
import fcntl
import json
import os
import pathlib
import re
import struct
import subprocess

import pytest

from harness import PATIENCE
from pulse import private_audio_env, read_frames


class Card:
    def __init__(self, folder, plugins):
        folder.mkdir()
        self.folder, self.plugins = folder, plugins
        self.env = private_audio_env(folder)
        self.output, self.controls = folder / "played.raw", folder / "controls"
        self.output.touch()
        self.reset_controls()
        self.plug_in()

    def configure(self, text):
        """ALSA's configuration from now on, beside the mixer that is called "test"."""
        (self.folder / "next.conf").write_text(f"""
            pcm_type.card {{ lib "{self.plugins}/card_pcm.so" }}
            ctl_type.card {{ lib "{self.plugins}/card_ctl.so" }}
            ctl.test {{ type card file "{self.controls}" }}
            {text}""")
        (self.folder / "next.conf").replace(self.folder / "alsa.conf")

    def definition(self, **keys):
        """A PCM with the keys of card_pcm.c."""
        keys = {"file": str(self.output), **keys}
        return "type card " + " ".join(f"{key} {json.dumps(keys[key])}" for key in keys)

    def plug_in(self, others=(), **keys):
        """The default device, and further ones that are named after the files that they play to."""
        keys_of = {"default": keys, **{path.name: {"file": str(path)} for path in others}}
        self.configure("ctl.default ctl.test\n" + "\n".join(
            f"pcm.{name} {{ {self.definition(**keys_of[name])} }}" for name in keys_of))

    def put_in_slot(self, number, **keys):
        """Has the kernel seem to list the card, for daemons that start after this."""
        self.env.update(LD_PRELOAD=f"{self.plugins}/card_slot.so", CARD_SLOT=str(number),
                        ASAN_OPTIONS="verify_asan_link_order=0")
        card = '@args [ CARD DEV ] @args.CARD.type integer @args.DEV.type integer'
        self.configure(f"""
            ctl.hw {{ {card} type card file "{self.controls}" }}
            pcm.hw {{ {card} {self.definition(mapped=1, **keys)} }}
            pcm.plughw {{ {card} type plug slave.pcm "hw:{number},0" }}""")

    def played(self, channels=2):
        return read_frames(self.output, "<i2", channels) / 32768

    def reset_controls(self):
        """As at power-on: everything on, and at 0 dB or its top."""
        values = [value for value in (60, 1, 60, 1, 100, 1, 100, 20) for _ in range(6)]
        (self.folder / "fresh").write_bytes(struct.pack("48l", *values))
        (self.folder / "fresh").replace(self.controls)

    def amixer(self, *words):
        return subprocess.run(["amixer", "-D", "test", *words], env={**os.environ, **self.env},
                              capture_output=True, text=True, check=True, timeout=PATIENCE).stdout

    def levels(self, control):
        return [int(n) for n in re.findall(r"Playback (\d+) \[", self.amixer("sget", control))]

    def switches(self, control):
        return re.findall(r"\[(on|off)\]", self.amixer("sget", control))


@contextlib.contextmanager
def locked(path):
    """Makes the card's output busy, or freezes its controls."""
    with open(path, "rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


@pytest.fixture(scope="session")
def card_plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("card-plugins")
    for name in ("card_pcm", "card_ctl", "card_slot"):
        source = pathlib.Path(__file__).with_name(f"{name}.c")
        subprocess.run(["cc", "-shared", "-fPIC", "-DPIC", "-Wall", "-Werror", source,
                        "-o", folder / f"{name}.so", "-lasound"], check=True)
    return folder


@pytest.fixture
def card(tmp_path, card_plugins):
    return Card(tmp_path / "card", card_plugins)
