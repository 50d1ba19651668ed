"""Sound files through the daemon: as they arrive, at any length, and when a decoder fails."""

import os
import pathlib
import shlex
import signal
import subprocess

import numpy as np
import pytest

import sound_files as sf
from harness import PATIENCE, SNDMGR, RpcError, noise, wait_until, wav_bytes
from reading import chord, encode, samples_of, song

MP3, FLAC = "-f mp3", "-f flac"
WEBM = "-f webm -c libopus -cluster_time_limit 200"


def children_of(pid):
    found = []
    for stat in pathlib.Path("/proc").glob("[0-9]*/stat"):
        try:
            if int(stat.read_text().rpartition(")")[2].split()[1]) == pid:
                found.append(int(stat.parent.name))
        except OSError:
            pass  # it has just gone
    return found


def status_of(pid, key):
    lines = pathlib.Path(f"/proc/{pid}/status").read_text().splitlines()
    return int(dict(line.split(":", 1) for line in lines)[key].split()[0])


def begin(daemon, content):
    """Sends the first half of a file, and waits until it has been heard."""
    client = daemon.channel()
    client.call("channel.play", buffer_ms=10000)
    client.call("channel.write", content[:len(content) // 2])

    def is_heard():
        client.advance(2400)
        return client.call("status")["channels"][-1]["frames"] > 0
    wait_until(is_heard, "the sound to begin")
    return client


@pytest.mark.parametrize("flags", [
    "-f wav", "-f aiff", "-f au", "-f wav -c adpcm_ms", "-f caf", "-f w64", MP3, FLAC,
    "-f ogg -c libvorbis -page_duration 200000", "-f ogg -c libopus -page_duration 200000", WEBM,
    "-f adts", "-f ipod -movflags faststart",
])
def test_sound_starts_while_the_file_is_arriving(daemon, flags):
    content = song(flags)
    client = begin(daemon, content)
    client.call("channel.write", content[len(content) // 2:])
    end = client.send("channel.end")
    client.advance(3 * 48000)
    result = client.result(end)
    assert "warning" not in result and 96000 <= result["frames"] <= 98100


@pytest.mark.threads
@pytest.mark.parametrize("flags", [FLAC, MP3, "-f ipod"])
def test_the_daemon_plays_what_convert_gives(start, flags):
    daemon = start(clock="free")
    assert daemon.cli("play", "-", input=song(flags)).returncode == 0
    np.testing.assert_array_equal(daemon.recording(), samples_of(song(flags)))


@pytest.mark.parametrize("flags", [FLAC, MP3])
def test_a_starved_decoder_has_given_the_same_however_it_was_fed(start, flags):
    content = song(flags)[:20000]
    recordings = []
    for piece in (len(content), 997):
        daemon = start()
        client = daemon.channel()
        client.call("channel.play", buffer_ms=10000)
        for at in range(0, len(content), piece):
            client.call("channel.write", content[at:at + piece])
        client.advance(96000)
        recordings.append(daemon.recording()[:96000])
    assert recordings[0].any()
    np.testing.assert_array_equal(*recordings)


@pytest.mark.parametrize("command, least_seconds", [
    ("espeak-ng --stdout hi", 0.3),
    ("ffmpeg -v error -f lavfi -i sine=d=1 -f flac -", 1),
])
def test_programs_play_through_a_pipe(start, command, least_seconds):
    daemon = start(clock="free")
    play = shlex.join([SNDMGR, "-s", daemon.address, "play", "-"])
    result = subprocess.run(f"{command} | {play}", shell=True, capture_output=True,
                            timeout=PATIENCE)
    assert result.returncode == 0 and b"sndmgr" not in result.stderr
    heard = daemon.recording()
    assert len(heard) >= least_seconds * 48000 and np.abs(heard).max() > 0.1


def test_the_player_is_told_of_truncation(start):
    result = start(clock="free").cli("play", "-", input=song(FLAC)[:20000])
    assert result.returncode == 0 and b"truncated" in result.stderr


def peak_kilobytes_after(daemon, client, content):
    """Of the daemon and its decoder, after one write that may take as long as it likes."""
    request = client.encode("channel.write", content)
    for at in range(0, len(request), 1 << 18):
        client.socket.sendall(request[at:at + (1 << 18)])  # whose time limit is for all of it
    client.result(client.last_id)
    return [status_of(pid, "VmHWM")
            for pid in (daemon.process.pid, *children_of(daemon.process.pid))]


@pytest.mark.parametrize("kind, processes", [("WAV", 1), ("FLAC", 2)])
def test_memory_does_not_grow_with_length(start, kind, processes):
    """The same processes are measured after 6 minutes and after 60, so that nothing else varies."""
    samples = np.random.default_rng(1).integers(-9000, 9000, (60 * 60 * 4000, 1), "<i2")
    content = sf.wav(samples.tobytes(), 0, channels=1, rate=4000) if kind == "WAV" else \
        encode(samples, FLAC + " -frame_size 4096 -compression_level 0", rate=4000, piped=True)
    daemon = start("--rate", 4000, "--channels", 1, clock="free", record=False,
                   env={"ASAN_OPTIONS": "quarantine_size_mb=0:thread_local_quarantine_size_kb=0"})
    client = daemon.channel()
    client.call("channel.play", buffer_ms=10000)
    early = peak_kilobytes_after(daemon, client, content[:len(content) // 10])
    late = peak_kilobytes_after(daemon, client, content[len(content) // 10:])
    assert client.call("channel.end")["frames"] == len(samples)
    assert len(early) == len(late) == processes
    assert sum(late) - sum(early) < 6000, "25,000 kB were sent in between"


def check_that_others_still_play(daemon):
    samples = noise(4800)
    client = daemon.channel()
    client.call("channel.play")
    client.call("channel.write", wav_bytes(samples))
    end = client.send("channel.end")
    client.advance(9600)
    assert client.result(end)["status"] == "completed"
    wait_until(lambda: not children_of(daemon.process.pid), "the decoder to be reaped")


@pytest.mark.threads
@pytest.mark.parametrize("flags", [FLAC, WEBM])
def test_a_confined_decoder_that_crashes_fails_only_its_sound(daemon, flags):
    client = begin(daemon, song(flags))
    [decoder] = children_of(daemon.process.pid)
    assert (status_of(decoder, "Seccomp"), status_of(decoder, "NoNewPrivs")) == (2, 1)
    assert "Max cpu time              unlimited" not in \
        pathlib.Path(f"/proc/{decoder}/limits").read_text()
    os.kill(decoder, signal.SIGKILL)
    client.send("channel.write", bytes(1000))
    end = client.send("channel.end")
    client.advance(96000)
    with pytest.raises(RpcError, match="decoder crashed"):
        client.result(end)
    check_that_others_still_play(daemon)


def test_a_decoder_that_hangs_fails_only_its_sound(start):
    daemon = start()
    waiting = begin(daemon, song(MP3))
    [starved] = children_of(daemon.process.pid)
    client = begin(daemon, song(FLAC))
    [decoder] = set(children_of(daemon.process.pid)) - {starved}
    os.kill(decoder, signal.SIGSTOP)
    end = client.send("channel.end")
    assert daemon.connect().call("status")["channels"]
    client.advance(96000)
    with pytest.raises(RpcError, match="decoder hung"):
        client.result(end)

    # The other decoder has been idle for just as long, but only for want of input.
    waiting.call("channel.write", song(MP3)[len(song(MP3)) // 2:])
    end = waiting.send("channel.end")
    waiting.advance(96000)
    assert waiting.result(end)["frames"] == 96000
    check_that_others_still_play(daemon)


@pytest.mark.threads
def test_stopping_a_sound_ends_its_decoder(daemon):
    client = begin(daemon, encode(chord(96000), FLAC))
    assert children_of(daemon.process.pid)
    client.call("channel.close")
    client.advance(4800)
    check_that_others_still_play(daemon)
