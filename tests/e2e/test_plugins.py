"""Plug-ins built outside the tree against the installed header, and the interrupt's purity."""

import numpy as np
import pytest

from harness import ROOT, RpcError, noise, sine, wait_until, wav_bytes
from signals import floats, level, without_silence
from straining import preload, refusal

MEWLAW = ROOT / "examples/plugins/mewlaw.c"
MEW = {"encoding": "MEW ", "rate": 48000, "channels": 2}
CODES = bytes(range(256)) * 40


@pytest.fixture
def plugins(installed, tmp_path):
    """Builds plug-ins, with changes to their text, and gives the flags that load them."""
    folder = tmp_path / "plugins"
    folder.mkdir()

    def build(source, *changes, name=None):
        text = source.read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        copy = tmp_path / source.name
        copy.write_text(text)
        installed.compile(copy, folder / f"{name or source.stem}.so", "sndmgr-component", "-shared",
                          "-fPIC", "-pthread", "-Wno-unused-parameter")
        return "--plugin-dir", folder
    return build


@pytest.mark.parametrize("changes", [[], [(" | kRealTime", "")]])
def test_mewlaw_decodes_as_the_built_in_one_does(start, plugins, changes):
    daemon = start(*plugins(MEWLAW, *changes), clock="free")
    client = daemon.channel()
    for params in ({}, {"reverse": True}):
        client.result(client.queue(CODES, format={**MEW, "encoding": "ulaw"}, **params))
        client.result(client.queue(CODES, format=MEW, **params))
    assert "MEW " in client.call("info.get", selector="cmav")["value"]
    with pytest.raises(RpcError, match="3 channels"):
        client.call("channel.play", format={**MEW, "channels": 3})
    ours, theirs, ours_reversed, theirs_reversed = np.split(daemon.recording(), 4)
    assert ours.any() and np.array_equal(ours, theirs)
    assert np.array_equal(ours_reversed, theirs_reversed)


@pytest.mark.threads
def test_noisemaker_is_listed_selected_and_played_through(start, plugins, tmp_path):
    flags = plugins(ROOT / "examples/plugins/noisemaker.c")
    assert "NOIS" not in str(start(*flags).connect().call("component.list"))

    daemon = start(*flags, "--set", f"noisemaker-file={tmp_path}/noise.raw", clock="real")
    client = daemon.channel()
    samples = noise(6000)
    end = client.queue(samples * 2, format=floats(44100), paused=True)
    client.call("port.set", port="speaker", volume=0.5)
    devices = client.call("device.select", device="NoiseMaker")["devices"]
    assert [device["device"] for device in devices if device["selected"]] == ["NoiseMaker"]
    client.call("channel.start")
    assert client.result(end)["status"] == "completed"
    client.result(client.queue(samples * 2, format=floats(44100)))
    client.call("device.select", device="null")
    written = np.fromfile(tmp_path / "noise.raw", "<i2").reshape(-1, 2) / 32768
    assert np.array_equal(without_silence(written)[-6000:], samples)
    assert abs(len(without_silence(written)) - 12000) <= 1


@pytest.mark.threads
def test_a_device_that_mixes_and_converts_rates_for_itself(start, plugins, tmp_path):
    daemon = start(*plugins(ROOT / "tests/e2e/self_mixing.c"), "--set",
                   f"card-file={tmp_path}/card.raw", device="card", record=False)
    one, other = noise(3000, 1, channels=1), noise(3000, 2, channels=1)
    clients = [daemon.channel(), daemon.channel()]
    ends = [clients[0].queue(one, format=floats(11025, 1), paused=True),
            clients[1].queue(other, format=floats(44100, 1), paused=True)]
    for channel in clients[1].call("status")["channels"]:
        assert channel["chain"] == ["sour", "conv", "mixr", "sdev"]
    clients[0].call("channel.start", channels=[client.channel for client in clients])
    assert [c.result(end)["status"] for c, end in zip(clients, ends)] == ["completed"] * 2
    daemon.stop()
    assert np.array_equal(np.fromfile(tmp_path / "card.raw", "<i2") / 32768, (one + other)[:, 0])


def test_a_newer_version_replaces_and_what_does_not_load_is_skipped(start, plugins):
    plugins(MEWLAW, ("0x10000", "0x20000"),
            ("? -magnitude : magnitude", "? 4096 : 4096 + 0 * magnitude"), name="b")
    plugins(MEWLAW, name="a")
    plugins(MEWLAW, ("{kSoundComponentABI", "{99"), name="future")
    flags = plugins(MEWLAW, ("SoundPlugInEntry", "misnamed"), name="misnamed")
    (flags[1] / "text.so").write_text("not a library")
    daemon = start(*flags, clock="free")
    client = daemon.channel()
    versions = [c["version"] for c in client.call("component.list")["components"]
                if c["subtype"] == "MEW "]
    assert versions == [0x20000]
    client.result(client.queue(CODES, format=MEW))
    assert (np.abs(daemon.recording()) == 0.125).all()
    for name, reason in [("future", "ABI"), ("misnamed", "SoundPlugInEntry"), ("text", "short")]:
        assert any(f"{name}.so" in line and reason in line for line in daemon.log().splitlines())


def test_a_component_that_fails_fails_only_its_sound(start, plugins):
    flags = plugins(MEWLAW, ("    *data = &mewlaw->output;\n    return noErr;", "return ioErr;"))
    daemon = start(*flags, clock="free")
    client = daemon.channel()
    bad, good = client.queue(CODES, format=MEW), client.queue(noise(500))
    with pytest.raises(RpcError, match="ioErr"):
        client.result(bad)
    client.result(good)
    assert np.array_equal(daemon.recording(), noise(500))


@pytest.mark.parametrize("change, name, words", [
    (("samplesPerPacket = 1", "samplesPerPacket = 0"), "siInvalidCompression", "MEW "),
    (("? noErr : paramErr", "? badFormat : badFormat"), "badFormat", "no chain of components"),
])
def test_a_decompressor_that_cannot_work_is_named(start, plugins, change, name, words):
    client = start(*plugins(MEWLAW, change)).channel()
    for params in ({}, {"live": True}):
        error = refusal(client, "channel.play", format=MEW, **params)
        assert error.name == name and words in error.message


def test_a_component_may_wake_the_manager_to_the_last(start, plugins):
    start(*plugins(MEWLAW, (".getInfo =", ".unregister = WakeSoundManager, .getInfo ="))).stop()


def test_what_a_bare_device_cannot_do_is_refused(start, plugins, tmp_path):
    flags = *plugins(ROOT / "tests/e2e/self_mixing.c"), "--set", f"card-file={tmp_path}/card.raw"
    client = start(*flags, device="card", record=False).connect()
    assert "no ports" in refusal(client, "port.set", volume=1).message
    assert "answers siHardwareVolume" in refusal(client, "info.get", selector="hvol").message
    assert "cannot set" in refusal(client, "info.set", selector="hmut", value=True).message
    assert "only a manual clock" in refusal(client, "clock.advance", frames=1).message
    with pytest.raises(AssertionError, match="this device cannot be listened to"):
        start(*flags, device="card", record=True)


def slow_to_list(plugins, gate):
    """A device whose list is not ready until `gate` exists."""
    return plugins(
        MEWLAW, ("{kSoundDecompressor", "{kSoundHardwareType"),
        ("sound_component.h>", "sound_extensions.h>\n#include <poll.h>\n#include <unistd.h>"),
        ("(void)self, (void)id;",
         f'while (selector == siDeviceList && access("{gate}", F_OK)) poll(0, 0, 5);'))


def test_a_device_that_never_lists_does_not_keep_the_daemon(start, plugins, card, tmp_path):
    daemon = start(*slow_to_list(plugins, tmp_path / "never"), env=card.env)
    client = daemon.connect()
    error = refusal(client, "device.select", device="MewLaw")
    assert "cannot open the device MewLaw" in error.message
    client.send("device.list")
    daemon.connect().call("hello")
    daemon.stop()


@pytest.mark.threads
def test_a_device_that_is_slow_to_list_holds_up_nothing_else(start, plugins, card, state, tmp_path):
    gate = tmp_path / "gate"
    daemon = start(*slow_to_list(plugins, gate), "--state-dir", state, env=card.env)
    askers = [daemon.connect() for _ in range(8)]
    requests = [asker.send("device.list") for asker in askers]
    daemon.connect().call("port.set", volume=0.5)
    wait_until((state / "preferences.json").exists, "the volume to be saved", 20)
    gate.touch()
    for asker, request in zip(askers, requests):
        assert "MewLaw" in [device["device"] for device in asker.result(request)["devices"]]


class GuardedDaemon:
    """A daemon on the real clock, in which the interrupt's allocations and locks are noticed."""

    def __init__(self, start, folder, *flags):
        self.flags = folder / "flags"
        self.flags.write_bytes(bytes(3))
        self.daemon = start(*flags, "--keep-running", clock="real",
                            env=preload("interrupt_guard", folder, GUARD_FILE=self.flags))
        self.arm(1)

    def arm(self, value):
        with open(self.flags, "r+b") as flags:
            flags.write(bytes([value]))

    def offences(self):
        self.arm(0)
        return {name for name, flag in zip(["allocated", "locked"], self.flags.read_bytes()[1:])
                if flag}


def test_the_interrupt_neither_allocates_nor_locks(start, tmp_path):
    guarded = GuardedDaemon(start, tmp_path)
    daemon = guarded.daemon
    watcher = daemon.connect()
    watcher.call("events.subscribe", types=["meters"])
    watcher.call("monitor.start", port="headphone")
    clients = [daemon.channel(volume=0.1) for _ in range(4)]
    for client in clients:
        client.queue(sine(4410, rate=44100), format=floats(44100), loop=True)
    daemon.channel().queue(sine(9600), live=True, end=False)
    speech = daemon.channel(role="announcement", volume=4)
    for encoding in ("mace3", "mace6", "ima4", "alaw", "cdxa4", "s24be"):
        speech.queue(CODES[:768], format={"encoding": encoding, "rate": 22050, "channels": 2})
    speech.queue(noise(500, channels=6), format=floats(96000, 6), reverse=True)
    speech.result(speech.queue(wav_bytes(noise(500)), format=None))
    for method, params in [("info.set", {"selector": "rmul", "value": 2}),
                           ("info.set", {"selector": "qual", "value": "best"}),
                           ("port.set", {"volume": 0.5}), ("channel.pause", {}),
                           ("channel.start", {}), ("channel.stop", {}), ("channel.close", {})]:
        clients[-1].call(method, **params)
        frame = speech.call("status")["device"]["frame"]
        wait_until(lambda: speech.call("status")["device"]["frame"] > frame + 2048)
    assert guarded.offences() == set()
    assert level(daemon.recording(), 100) > 0


@pytest.mark.parametrize("offence, code", [
    ("allocated", "void *volatile block = malloc(1); free(block);"),
    ("locked", "pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; pthread_mutex_lock(&lock);")])
def test_the_guard_would_notice(start, plugins, tmp_path, offence, code):
    flags = plugins(MEWLAW, ("enum {", "#include <pthread.h>\n#include <stdlib.h>\nenum {"),
                    ("uint32_t room =", f"{code} uint32_t room ="))
    guarded = GuardedDaemon(start, tmp_path, *flags)
    client = guarded.daemon.channel()
    client.result(client.queue(CODES, format=MEW))
    assert guarded.offences() == {offence}
