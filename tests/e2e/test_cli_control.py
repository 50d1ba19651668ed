"""The sndmgr command's usage, and the commands that look and control."""

import json
import os
import pty
import re
import select

import numpy as np
import pytest
from numpy.testing import assert_allclose

from commands import background, channels, environment, sndmgr, succeed
from harness import PATIENCE, ROOT, noise, wait_until, wav_bytes
from pulse import private_audio_env


def level_heard(daemon, client):
    """What a steady 0.25 comes out as, once every ramp is over, as a gain for each side."""
    client.queue(np.full((24000, 2), 0.25, "<f4"))
    client.advance(12000)
    return daemon.recording()[-1] * 4


def test_every_command_has_help_with_examples_and_is_in_the_manual():
    overview = sndmgr("--help").stdout
    names = re.findall(r"^  (\w+) ", overview.split("Commands:")[1].split("\n\n")[0], re.M)
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert {"play", "run", "volume"} <= set(names)
    for name in names:
        text = sndmgr(name, "--help").stdout
        assert f"sndmgr {name}" in text.split("Examples:")[1]
        assert re.search(rf"(`|sndmgr ){name}\b", manual), name
        for flag in re.findall(r"^  (--[\w-]+)", text, re.M):
            assert flag in manual, flag
    assert re.fullmatch(r"sndmgr \d+\.\d+\.\d+\n", sndmgr("--version").stdout)
    assert sndmgr("-V").stdout == sndmgr("--version").stdout


@pytest.mark.parametrize("words, complaint", [
    ("", "name a command"),
    ("plya", 'no command "plya"'),
    ("play", "needs FILE"),
    ("/dev/null play", "to play a file, write `sndmgr play FILE`"),
    ("--role alert play x", "unknown flag --role: a command's own flags go after it"),
    ("play x --volum 1", "unknown flag --volum"),
    ("play x --volume", "needs a value"),
    ("play x --loop=2", "takes no value"),
    ("play x --volume 50", '"50" is not a level'),
    ("play x --pan nan", "--pan takes a number"),
    ("play x --times 1.5", "whole number"),
    ("play x --raw s16le:44100", "ENCODING:RATE:CHANNELS"),
    ("status now", 'does not expect "now"'),
    ("status -s host:port", "not an address"),
    ("status --ca-file x", "tls:"),
    ("volume speaker -5%", "not a level: for a step, write down 5%"),
    ("volume +5%", "not a level: for a step, write up 5%"),
    ("volume up 5", '"5" is not a step: write 5%'),
    ("volume speaker down 1", '"1" is not a step'),
    ("volume 0.5 0.6", 'does not expect "0.6"'),
    ("volume up loud", "not a step"),
    ("stop all", "not a channel"),
    ("sounds rm", "sounds takes"),
    ("sounds add -", "needs a name"),
    ("record x.aiff", "writes WAV"),
    ("record x.MP3", "writes WAV"),
    ("mute 50%", '"50%" is not a port'),
    ("info x --threshold loud", '"loud" is not a level'),
    ("info x --raw s17le:8000:1", 'no encoding "s17le"'),
    pytest.param("status" + " --json" * 49, "too many flags", id="many flags"),
])
def test_bad_usage_is_named_before_any_connection(tmp_path, words, complaint):
    result = sndmgr(*words.split(), env=environment(SNDMGR_SERVER=f"unix:{tmp_path}/none"))
    assert (result.returncode, result.stdout) == (2, "") and complaint in result.stderr


@pytest.mark.parametrize("words, stream", [
    ("play -", "stdin"), ("info -", "stdin"), ("sounds add door -", "stdin"),
    ("record -", "stdout"), ("convert x -", "stdout"),
])
def test_a_terminal_is_not_taken_for_sound(tmp_path, words, stream):
    screen, terminal = pty.openpty()
    with background("-s", f"unix:{tmp_path}/none", *words.split(), **{stream: terminal}) as process:
        assert process.wait(PATIENCE) == 2 and b"which is a terminal" in process.stderr.read()
    os.close(screen)
    os.close(terminal)


def test_help_is_a_command_too():
    assert sndmgr("help", "play").stdout.startswith("Usage: sndmgr play ")


@pytest.mark.parametrize("commands, gains", [
    (["volume -6dB", "volume speaker 80%"], [10 ** (-6 / 20) * 0.512] * 2),
    (["volume 0.5 --side left", "volume down 6db", "volume headphone 0"], [0.2506, 0.5012]),
    (["volume 50%", "volume up", "volume up 10% --side right"], [0.55 ** 3, 0.65 ** 3]),
    (["volume 0.5", "volume down 0.25 --side right"], [0.5, 0.25]),
    (["volume 0.9", "volume up 12dB", "volume down 200% --side left"], [0, 1]),
    (["volume speaker 0.5", "mute speaker", "unmute speaker --side right"], [0, 0.5]),
    (["set svol -6dB,50%", "set hmut on", "set siHardwareMute 0"], [0.5012, 0.125]),
])
def test_levels_are_heard(daemon, commands, gains):
    for command in commands:
        succeed(daemon, *command.split())
    assert_allclose(level_heard(daemon, daemon.channel()), gains, atol=1e-4)


def test_volume_reports_its_port(daemon):
    succeed(daemon, "mute", "speaker", "--side", "left")
    assert succeed(daemon, "volume", "speaker", "-6dB") == "speaker    79% (-6.0 dB), left muted\n"
    assert succeed(daemon, "volume") == "hardware   100% (0.0 dB)\n"
    assert json.loads(succeed(daemon, "--json", "volume")) == daemon.connect().call("port.list")
    result = daemon.cli("volume", "attic")
    assert result.returncode == 1 and b'no port "attic"' in result.stderr


def test_selectors_of_the_device_and_of_a_channel(daemon):
    client = daemon.channel()
    assert succeed(daemon, "get", "srat") == "48000\n"
    assert succeed(daemon, "set", "qual", "best", "--channel", client.channel) == "best\n"
    succeed(daemon, "set", "volu", "[0.5, 0.25]", "--channel", client.channel)
    assert json.loads(succeed(daemon, "get", "volu", f"--channel={client.channel}", "--json"))[
        "value"] == [0.5, 0.25]
    result = daemon.cli("get", "what")
    assert result.returncode == 1 and b"what" in result.stderr
    assert_allclose(level_heard(daemon, client), [0.5, 0.25])


def test_pause_and_resume_take_numbers_or_all(daemon):
    def states():
        first.advance(4096)
        return [channel["state"] for channel in channels(first)]

    succeed(daemon, "pause")
    first, second = daemon.channel(), daemon.channel()
    first.queue(noise(48000))
    second.queue(noise(48000))
    succeed(daemon, "pause")
    assert states() == ["paused", "paused"]
    succeed(daemon, "resume", second.channel)
    assert sorted(states()) == ["paused", "playing"]
    succeed(daemon, "resume")
    assert states() == ["playing", "playing"]
    assert daemon.cli("pause", 9999).returncode == 1


def test_status_shows_the_chain_and_keeps_names_as_text(daemon):
    client = daemon.channel(name="é\x1b[2J\n\x9b1m")
    client.queue(b"\x10" * 8000, format={"encoding": "ulaw", "rate": 8000, "channels": 1})
    client.advance(4096)
    text, status = succeed(daemon, "status"), succeed(daemon, "status", "--json")
    channel = channels(client)[0]
    assert len(channel["components"]) >= 5
    assert " > ".join(link["name"] for link in channel["components"]) in text
    assert "ulaw 8000 Hz 1 ch" in text and '"é' in text
    assert json.loads(status)["channels"][0]["name"] == channel["name"]
    assert not set("\x1b\x9b") & set(text + status)


def test_devices_and_components(start, tmp_path):
    (tmp_path / "alsa.conf").touch()
    daemon = start(env=private_audio_env(tmp_path))
    assert re.search(r"^\* null ", succeed(daemon, "devices"), re.M)
    assert re.search(r"^\* asc ", succeed(daemon, "devices", "asc"), re.M)
    assert re.search(r"^sdec MAC3 ", succeed(daemon, "components"), re.M)
    assert daemon.cli("devices", "gramophone").returncode == 1


@pytest.mark.parametrize("flags, expected", [([], b"speaker    50%"), (["--json"], b"0.125")])
def test_watch_prints_changes_as_they_come(daemon, flags, expected):
    client = daemon.connect()

    def seen():
        client.call("port.set", port="speaker", volume=1)
        client.call("port.set", port="speaker", volume=0.125)
        ready = select.select([watcher.stdout], [], [], 0.05)[0]
        return ready and expected in watcher.stdout.read(65536)

    with background("-s", daemon.address, "watch", "ports", *flags) as watcher:
        wait_until(seen)


def test_watch_puts_each_kind_of_event_in_words_until_the_daemon_goes(start):
    daemon = start(clock="free")
    client = daemon.connect()

    def await_line(pattern):
        while not re.match(pattern, line := watcher.stdout.readline()):
            assert line, pattern

    def has_subscribed():
        client.call("sound.store", wav_bytes(noise(9)), name="ding")
        return select.select([watcher.stdout], [], [], 0.05)[0]

    with background("-s", daemon.address, "watch") as watcher:
        wait_until(has_subscribed)
        await_line(rb"sounds +\d+ stored")
        succeed(daemon, "beep", "--name", "ding\x1b")
        await_line(rb'ended +"ding\?" on channel \d+ at frame \d+: completed')
        daemon.channel(name="idle")
        await_line(rb'channel \d+ +"idle"')
        succeed(daemon, "set", "srat", 44100)
        await_line(rb"device +null.* 44100 Hz")
        daemon.stop()
        assert watcher.wait(PATIENCE) == 7


@pytest.mark.parametrize("closed, command", [(0, ["play", "-"]), (1, ["status"])])
def test_a_closed_stream_is_an_error_and_not_the_socket(daemon, closed, command):
    result = daemon.cli(*command, preexec_fn=lambda: os.close(closed))
    assert result.returncode == 1 and b"Bad file descriptor" in result.stderr
