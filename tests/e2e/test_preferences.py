"""What outlasts the daemon, and what it does when its disk lets it down."""

import json
import pathlib
import random
import shlex
import signal
import subprocess
import time

import numpy as np
import pytest

from harness import RpcError, noise, wait_until, wav_bytes
from straining import cap_memory


def ports(client):
    return {port["port"]: port for port in client.call("port.list")["ports"]}


def assert_plays(daemon, gain):
    """Stops the daemon."""
    sound = noise(2000)
    client = daemon.channel()
    client.advance(9600)  # past any ramp
    client.queue(sound)
    client.advance(8192)
    heard = daemon.recording()
    first = np.flatnonzero(heard.any(axis=1))[0]
    np.testing.assert_array_equal(heard[first:first + len(sound)], sound * np.float32(gain))


@pytest.mark.threads
def test_volumes_and_mutes_survive_a_restart(start, state):
    daemon = start("--state-dir", state)
    client = daemon.connect()
    client.call("port.set", port="hardware", volume=0.5)
    client.call("port.set", port="speaker", volume=[0.25, 2])
    client.call("port.set", port="headphone", volume=0.3, mute=True, side="left")
    before = ports(client)
    daemon.stop()

    daemon = start("--state-dir", state)
    assert ports(daemon.connect()) == before
    assert before["headphone"]["muted"] == [True, False]
    assert_plays(daemon, [0.125, 1])
    assert json.loads((state / "preferences.json").read_text())["version"] == 1


def test_the_format_survives_and_flags_are_never_saved(start, state):
    def restart(*flags, **changes):
        daemon = start("--state-dir", state, *flags, record=False, clock=None)
        client = daemon.connect()
        device = client.call("status")["device"]
        for selector, value in changes.items():
            client.call("info.set", selector=selector, value=value)
        daemon.stop()
        return device["rate"], device["channels"], device["encoding"]

    assert restart("--channels", 4, "--encoding", "s16le", srat=22050) == (48000, 4, "s16le")
    assert restart() == (22050, 2, "f32le")
    assert restart("--rate", 8000, chan=1, ssiz=16) == (8000, 2, "f32le")
    assert restart() == (22050, 1, "s16le")


def test_the_chosen_device_survives_and_a_flag_overrides_it_once(start, state):
    def restart(device, choice=None):
        daemon = start("--state-dir", state, device=device, record=False, clock=None)
        client = daemon.connect()
        selected = client.call("status")["device"]["device"]
        if choice:
            client.call("device.select", device=choice)
        client.call("port.set", volume=0.5 if choice else 0.25)
        daemon.stop()
        return selected

    assert [restart("null", "asc"), restart("null"), restart(None)] == ["null", "null", "asc"]


def test_the_null_device_keeps_nothing_unless_asked(start):
    daemon = start()
    client = daemon.connect()
    client.call("port.set", volume=0.5)
    client.call("sound.store", wav_bytes(noise(10)), name="ding")
    daemon.stop()
    assert not (daemon.folder / ".local").exists()


@pytest.mark.parametrize("damaged, reason", [
    ('{"version": 1,\n"preferences": {"sde', "line 2 is not JSON"),
    ('{"preferences": {}}', 'it lacks "version" or "preferences"'),
    ('{"version": 1, "preferences": {"sdev": []}}', """"sdev" is not a type's preferences"""),
    (" " * (5 << 20), "it is longer than 4194304 bytes"),
], ids=["cut", "unversioned", "misshapen", "vast"])
def test_a_damaged_file_is_set_aside_and_reported(start, state, damaged, reason):
    (state / "preferences.json").write_text(damaged)
    daemon = start("--state-dir", state)
    daemon.connect().call("port.set", volume=0.5)
    daemon.stop()
    assert f"is damaged ({reason}), and has been set aside" in daemon.log()
    assert (state / "preferences.json.damaged").read_text() == damaged
    assert ports(start("--state-dir", state).connect())["hardware"]["volume"] == [0.5, 0.5]


def test_a_damaged_file_that_cannot_be_set_aside_is_kept(start, state):
    (state / "preferences.json").write_text("{")
    for suffix in ("", *(f"-{number}" for number in range(2, 10))):
        (state / f"preferences.json.damaged{suffix}").mkdir()
    daemon = start("--state-dir", state)
    daemon.connect().call("port.set", volume=0.5)
    assert_plays(daemon, 0.5)
    assert "cannot be set aside" in daemon.log() and (state / "preferences.json").read_text() == "{"


def test_a_saved_device_that_is_no_longer_offered_is_passed_over(start, state, card, tmp_path):
    pipe = f"pipe:{tmp_path}/pipe"
    daemon = start("--state-dir", state, "--offer-device", pipe, "--offer-device", pipe,
                   clock=None, env=card.env)
    devices = daemon.connect().call("device.select", device=pipe)["devices"]
    assert [device["selected"] for device in devices if device["device"] == pipe] == [True]
    daemon.stop()
    daemon = start("--state-dir", state, device=None, env=card.env)
    assert daemon.connect().call("status")["device"]["device"] == "auto"
    assert "not using the saved device" in daemon.log()


def test_the_first_save_needs_no_new_thread(start, state):
    daemon = start("--state-dir", state)
    client = daemon.connect()
    cap_memory(daemon, 4 << 20)  # less than a stack
    client.call("port.set", volume=0.5)
    wait_until(lambda: any(state.iterdir()) or daemon.process.poll(), "the file")
    assert daemon.process.poll() is None
    cap_memory(daemon, 1 << 40)


def test_a_newer_file_is_never_overwritten(start, state):
    newer = '{"version": 2, "of": ["another shape"]}'
    (state / "preferences.json").write_text(newer)
    daemon = start("--state-dir", state)
    daemon.connect().call("port.set", volume=0.5)
    assert_plays(daemon, 0.5)
    assert "from a newer sndmgr" in daemon.log()
    assert [path.read_text() for path in state.iterdir()] == [newer]


@pytest.mark.parametrize("mount, cause", [
    ("mount -t tmpfs -o size=64k none {0} && head -c 65536 /dev/zero >{0}/filler",
     "No space left on device"),
    ("mount -t tmpfs -o ro none {0}", "Read-only file system"),
], ids=["full", "read-only"])
def test_sound_plays_on_when_nothing_can_be_saved(start, state, namespace, mount, cause):
    daemon = start("--state-dir", state,
                   prefix=namespace("--mount", mount.format(shlex.quote(str(state)))))
    client = daemon.connect()
    client.call("port.set", volume=0.25)
    wait_until(lambda: cause in daemon.log(), "the warning")
    client.call("port.set", volume=0.5)
    with pytest.raises(RpcError, match=cause) as refusal:
        client.call("sound.store", wav_bytes(noise(100)), name="ding")
    assert refusal.value.name == "ioErr"
    assert [sound["builtin"] for sound in client.call("sound.list")["sounds"]] == [True]
    assert_plays(daemon, 0.5)
    assert daemon.log().count("preferences are not being saved") == 1


def is_running(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("seed", range(4))
def test_fifty_sigkills_leave_every_file_whole_and_no_child(start, state, seed):
    """Each kill comes a few milliseconds into storing sounds. Every other one also follows
    SIGTERM, which has the preferences written at once."""
    chance = random.Random(seed)
    wavs = [wav_bytes(noise(20000 + number, seed=number)) for number in range(3)]
    flac = subprocess.run(["sox", "-t", "wav", "-", "-b", "16", "-t", "flac", "-"], input=wavs[0],
                          capture_output=True, check=True).stdout
    daemon = start("--state-dir", state, record=False)
    daemon.connect().call("sound.store", wavs[0], name="ding")
    daemon.connect().call("port.set", volume=1 / 64)
    daemon.stop()

    children = []
    for number in range(2, 53):
        daemon = start("--state-dir", state, record=False)
        client = daemon.connect()
        assert "warning" not in daemon.log()
        assert ports(client)["hardware"]["volume"][0] * 64 in range(1, number)
        [sound_file] = (state / "sounds").iterdir()
        assert sound_file.read_bytes().split(b"\n", 1)[1] in [*wavs, flac]
        assert sorted(path.name for path in state.iterdir()) == ["preferences.json", "sounds"]
        if number == 52:
            break

        client.call("port.set", volume=number / 64)
        for contents in chance.choices([*wavs, flac], k=2):
            daemon.connect().send("sound.store", contents, name="ding")
        time.sleep(chance.uniform(0, 0.004))
        pid = daemon.process.pid
        children += pathlib.Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        if number % 2:
            daemon.process.send_signal(signal.SIGTERM)
        time.sleep(chance.uniform(0, 0.004))
        daemon.kill()
    wait_until(lambda: not any(map(is_running, children)), "the decoders to die")
