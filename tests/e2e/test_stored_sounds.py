"""Stored sounds, and their files."""

import base64
import hashlib
import json
import os
import shlex
import subprocess

import numpy as np
import pytest

from harness import noise, wav_bytes
from straining import refusal

SOUND = noise(4800)
WAV = wav_bytes(SOUND)
BUILTIN = "Simple Beep"


def listed(client):
    return {sound["name"]: sound for sound in client.call("sound.list")["sounds"]}


def fetch(client, name):
    return base64.b64decode(client.call("sound.get", name=name)["data"])


def file_of(state, name):
    return state / "sounds" / (hashlib.sha256(name.encode()).hexdigest()[:32] + ".sound")


def write_silence(path, name, size):
    header = json.dumps({"version": 1, "name": name, "container": "WAV", "bytes": size}) + "\n"
    path.write_text(header)
    os.truncate(path, len(header) + size)


@pytest.mark.threads
def test_a_sound_survives_a_restart_and_plays_bit_for_bit(start, state):
    daemon = start("--state-dir", state)
    client = daemon.connect()
    client.call("sound.store", WAV, name="ding")
    client.call("sound.store", WAV, name="gone")
    client.call("sound.remove", name="gone")
    client.call("sound.set_beep", name="ding")
    daemon.stop()

    daemon = start("--state-dir", state, clock="free")
    client = daemon.channel()
    assert list(listed(client)) == ["ding", BUILTIN]
    assert listed(client)["ding"] == {"name": "ding", "bytes": len(WAV), "container": "WAV",
                                      "seconds": 0.1, "builtin": False, "beep": True}
    client.call("channel.play", sound="beep")
    assert client.call("channel.end")["status"] == "completed"
    np.testing.assert_array_equal(daemon.recording(), SOUND)


def test_a_version_1_file_is_read(start, state):
    header = {"version": 1, "name": "ding", "container": "WAV", "bytes": len(WAV), "later": []}
    (state / "sounds").mkdir()
    file_of(state, "ding").write_bytes(json.dumps(header).encode() + b"\n" + WAV)
    client = start("--state-dir", state).connect()
    assert fetch(client, "ding") == WAV and "seconds" not in listed(client)["ding"]


def test_a_compressed_sound_is_measured_and_kept_as_sent(start, state):
    flac = subprocess.run(["sox", "-t", "wav", "-", "-b", "16", "-t", "flac", "-"], input=WAV,
                          capture_output=True, check=True).stdout
    client = start("--state-dir", state).connect()
    client.call("sound.store", flac, name="ding")
    assert (listed(client)["ding"]["container"], listed(client)["ding"]["seconds"]) == ("FLAC", 0.1)
    assert fetch(client, "ding") == flac


def test_any_printable_name_stays_in_the_folder(start, state):
    names = ["../escape", "a/b", "..", "-rf", "Ding", "ding", 'say "hi" \\', "Tür 🔔", "é" * 127]
    daemon = start("--state-dir", state)
    client = daemon.connect()
    for number, name in enumerate(names):
        client.call("sound.store", wav_bytes(noise(10 + number)), name=name)
    for name in ["", "a\nb", "\x1b[2J", "x" * 256]:
        assert refusal(client, "sound.store", WAV, name=name).name == "paramErr"
        assert refusal(client, "sound.remove", name=name).name == "paramErr"
    daemon.stop()

    assert set(state.rglob("*")) == {state / "sounds", *(file_of(state, name) for name in names)}
    client = start("--state-dir", state).connect()
    for number, name in enumerate(names):
        assert fetch(client, name) == wav_bytes(noise(10 + number))


def test_what_is_not_sound_is_refused_and_the_old_sound_kept(start, state):
    client = start("--state-dir", state).connect()
    client.call("sound.store", WAV, name="ding")
    for contents in [b"", b"<html>Not Found</html>", WAV[:20]]:
        assert refusal(client, "sound.store", contents, name="ding").name == "badFormat"
    assert fetch(client, "ding") == WAV
    assert refusal(client, "sound.remove", name="dong").name == "fnfErr"


def test_a_replacement_that_does_not_fit_keeps_the_old_sound(start, state, namespace):
    mount = f"mount -t tmpfs -o size=128k none {shlex.quote(str(state))}"
    client = start("--state-dir", state, prefix=namespace("--mount", mount)).connect()
    client.call("sound.store", WAV, name="ding")
    assert refusal(client, "sound.store", wav_bytes(noise(48000)), name="ding").name == "ioErr"
    assert fetch(client, "ding") == WAV
    client.call("sound.store", WAV, name="there is room again")


def test_beep_is_always_there(daemon):
    client = daemon.connect()
    builtin = fetch(client, "beep")
    assert builtin.startswith(b"RIFF") and listed(client)[BUILTIN]["seconds"] > 0
    assert refusal(client, "sound.remove", name="beep").name == "paramErr"
    assert refusal(client, "sound.remove", name=BUILTIN).name == "paramErr"
    assert refusal(client, "sound.store", WAV, name=BUILTIN).name == "paramErr"
    assert refusal(client, "sound.set_beep", name="ding").name == "fnfErr"

    other = wav_bytes(noise(10))
    client.call("sound.store", other, name="ding")
    client.call("sound.set_beep", name="ding")
    assert fetch(client, "beep") == other
    client.call("sound.set_beep", name="beep")
    assert fetch(client, "beep") == builtin
    client.call("sound.set_beep", name="ding")
    client.call("sound.store", WAV, name="beep")
    assert fetch(client, "beep") == WAV
    client.call("sound.remove", name="beep")
    assert fetch(client, "beep") == builtin


def test_damaged_files_are_set_aside_and_newer_ones_left(start, state):
    daemon = start("--state-dir", state)
    for name in ("cut", "newer", "whole"):
        daemon.connect().call("sound.store", WAV, name=name)
    daemon.stop()
    cut = file_of(state, "cut")
    cut.write_bytes(cut.read_bytes()[:-1])
    file_of(state, "newer").write_text('{"version": 2}\n')
    file_of(state, "bare").write_bytes(WAV)

    daemon = start("--state-dir", state)
    client = daemon.connect()
    assert list(listed(client)) == [BUILTIN, "whole"]
    assert '"cut" is not of the size' in daemon.log() and "from a newer sndmgr" in daemon.log()
    assert "its first line does not describe a sound" in daemon.log()
    assert cut.with_suffix(".sound.damaged").exists()
    assert refusal(client, "sound.store", WAV, name="newer").name == "ioErr"
    assert file_of(state, "newer").read_text() == '{"version": 2}\n'


def test_files_that_cannot_be_used_are_reported_and_left(start, state):
    (state / "sounds").mkdir()
    write_silence(state / "sounds/renamed.sound", "ding", 100)
    write_silence(file_of(state, "vast"), "vast", 33 << 20)
    file_of(state, "folder").mkdir()
    kept = set((state / "sounds").iterdir())
    (state / "sounds/.sndmgr-unfinished-Ab12Cd").touch()
    daemon = start("--state-dir", state)
    assert list(listed(daemon.connect())) == [BUILTIN]
    for words in ('"ding" belongs in', '"vast" is left out: the limit', "Is a directory"):
        assert words in daemon.log()
    assert set((state / "sounds").iterdir()) == kept


def test_a_full_store_takes_only_replacements(start, state):
    (state / "sounds").mkdir()
    for name in "abcdefgh":
        write_silence(file_of(state, name), name, 32 << 20)
    client = start("--state-dir", state).connect()
    assert "all stored sounds is 256 MiB" in refusal(client, "sound.store", WAV, name="i").message
    client.call("sound.store", WAV, name="a")


def test_a_removal_that_fails_keeps_the_sound(start, state):
    client = start("--state-dir", state).connect()
    client.call("sound.store", WAV, name="ding")
    (state / "sounds").rename(state / "moved")
    (state / "sounds").touch()
    assert "Not a directory" in refusal(client, "sound.remove", name="ding").message
    assert fetch(client, "ding") == WAV
    assert "cannot read the stored sounds" in start("--state-dir", state).log()


@pytest.mark.threads
def test_a_sound_on_its_way_out_survives_its_removal_and_the_daemon_s_end(daemon):
    large = wav_bytes(noise(500000))
    client, other = daemon.connect(), daemon.connect()
    client.call("sound.store", large, name="large")
    other.call("hello")
    request = client.send("sound.get", name="large")
    other.call("hello")  # so the request has been read
    other.call("sound.remove", name="large")
    assert base64.b64decode(client.result(request)["data"]) == large
    client.call("sound.store", large, name="large")
    client.send("sound.get", name="large")
    daemon.stop()
