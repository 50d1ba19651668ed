"""sndmgr play, beep, sounds and record."""

import json
import os
import pty
import resource
import select
import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from commands import (advance_until, await_exit, await_playing, background, channels, save,
                      succeed)
from harness import PATIENCE, noise, read_wav, sine, wait_until
from offline import info


@pytest.fixture
def free(start):
    return start(clock="free")


@pytest.mark.threads
def test_more_files_than_a_channel_queues_follow_without_a_gap(free, tmp_path):
    sounds = [noise(60000)] + [noise(50 + seed, seed) for seed in range(300)]
    files = [save(tmp_path / f"{number}.wav", sound) for number, sound in enumerate(sounds)]
    results = [json.loads(line) for line in succeed(free, "play", "--json", *files).splitlines()]
    assert [(each["name"], each["status"], each["frames"]) for each in results] == [
        (str(file), "completed", len(sound)) for file, sound in zip(files, sounds)]
    assert_array_equal(free.recording(), np.concatenate(sounds))


def test_bad_files_are_named_and_the_others_play(free, tmp_path):
    first, last = noise(3000, 1), noise(3000, 2)
    (tmp_path / "page.mp3").write_text("<html>" + "Not found. " * 100000)
    (tmp_path / "empty.wav").touch()
    bad = [tmp_path / "missing.wav", tmp_path / "page.mp3", tmp_path / "empty.wav", tmp_path]
    result = free.cli("play", save(tmp_path / "a.wav", first), *bad, save(tmp_path / "b.wav", last))
    assert result.returncode == 1
    named = [line.split(": ")[1] for line in result.stderr.decode().splitlines()]
    assert sorted(named) == sorted(map(str, bad))
    assert_array_equal(free.recording(), np.concatenate([first, last]))


def test_a_truncated_file_plays_with_a_warning(free, tmp_path):
    file = save(tmp_path / "cut.wav", noise(4000))
    os.truncate(file, file.stat().st_size - 8000)
    result = free.cli("play", file)
    assert result.returncode == 0 and b"cut.wav: warning: " in result.stderr
    assert_array_equal(free.recording(), noise(4000)[:3000])


@pytest.mark.parametrize("flags, expect", [
    (["--volume", "-6dB"], lambda sound: sound * 10 ** (-6 / 20)),
    (["--volume=50%", "--pan", "-0.5"], lambda sound: sound * [0.125, 0.0625]),
    (["--volume", "0"], lambda sound: sound * 0),
    (["--reverse", "--times", "2"], lambda sound: np.tile(sound[::-1], (2, 1))),
])
def test_flags_shape_the_sound(free, tmp_path, flags, expect):
    sound = noise(70000)
    succeed(free, "play", save(tmp_path / "a.wav", sound), *flags)
    assert_allclose(free.recording(), expect(sound), atol=1e-7)


def test_speed_changes_pitch_and_length(free, tmp_path):
    succeed(free, "play", "--speed", 2, "--quality", "best", save(tmp_path / "a.wav", sine(9600)))
    played = free.recording()
    assert abs(len(played) - 4800) <= 1
    assert_allclose(played[500:4000], sine(4800, 200)[500:4000], atol=1e-4)


def test_a_list_repeats_as_a_whole(free, tmp_path):
    a, b = noise(700, 1), noise(900, 2)
    succeed(free, "play", "--times", 2, save(tmp_path / "a", a), save(tmp_path / "b", b))
    assert_array_equal(free.recording(), np.concatenate([a, b, a, b]))


def test_a_pipe_plays_as_it_trickles(free):
    sound = noise(20000, channels=1)
    data = (sound * 32768).astype(">i2").tobytes()
    observer = free.connect()
    with background("-s", free.address, "play", "--raw", "s16be:48000:1", "-") as player:
        player.stdin.write(data[:30001])
        wait_until(lambda: any(channel["frames"] for channel in channels(observer)))
        for at in range(30001, len(data), 333):
            player.stdin.write(data[at:at + 333])
        player.stdin.close()
        assert player.wait(PATIENCE) == 0
    assert_array_equal(free.recording(), np.repeat(sound, 2, axis=1))


def test_a_file_finishes_while_the_next_is_a_silent_pipe(free, tmp_path):
    first, second = noise(100, 1), noise(100, 2)
    with background("-s", free.address, "--json", "play", save(tmp_path / "a", first), "-") as play:
        assert json.loads(play.stdout.readline())["status"] == "completed"
        play.communicate(save(tmp_path / "b", second).read_bytes(), PATIENCE)
        assert play.returncode == 0
    assert_array_equal(free.recording(), np.concatenate([first, second]))


def test_live_input_that_runs_ahead_is_cut_back(daemon):
    observer = daemon.connect()
    with background("-s", daemon.address, "play", "--json", "--live", "--buffer", 50, "--raw",
                    "f32le:48000:2", "-") as player:
        player.stdin.write(sine(48000).tobytes())
        player.stdin.close()
        assert await_exit(observer, player) == 0
        result = json.loads(player.stdout.read())
    assert result["status"] == "completed" and result["dropped"] > 0


def test_a_file_that_is_played_as_live_is_not_cut_in_silence(start, tmp_path):
    result = start(clock="real").cli("play", "--live", save(tmp_path / "a.wav", sine(480000)))
    assert result.returncode == 0 and b"too fast for --live" in result.stderr


def test_ctrl_c_stops_a_sound_that_the_daemon_has_whole(daemon, tmp_path):
    observer = daemon.connect()
    file = save(tmp_path / "a.wav", sine(96000))
    with background("-s", daemon.address, "play", "--reverse", file) as player:
        await_playing(observer)
        observer.advance(4096)
        player.send_signal(signal.SIGINT)
        assert player.wait(PATIENCE) == -signal.SIGINT
    frame = observer.advance(9600)
    played = daemon.recording()
    assert played.any() and not played[frame - 4800:].any()


def test_a_loop_goes_on_until_someone_stops_it(daemon, tmp_path):
    observer = daemon.connect()
    sound = noise(1000)
    with background("-s", daemon.address, "play", "--loop", save(tmp_path / "a", sound)) as player:
        await_playing(observer)
        observer.advance(8000)
        succeed(daemon, "stop")
        assert await_exit(observer, player) == 8
        assert b"stopped" in player.stderr.read()
    played = daemon.recording()
    assert_array_equal(played[played.any(axis=1).argmax():][:5000], np.tile(sound, (5, 1)))


def test_a_stop_ends_the_list_and_an_idle_pipe(daemon, tmp_path):
    observer = daemon.connect()
    with background("-s", daemon.address, "play", "--raw", "f32le:48000:2", "-",
                    save(tmp_path / "next", noise(100))) as player:
        player.stdin.write(np.zeros((9600, 2), "<f4").tobytes())
        succeed(daemon, "stop", await_playing(observer)[0]["channel"])
        assert await_exit(observer, player) == 8
    assert not daemon.recording().any()


def test_a_pause_is_explained_and_json_tells_of_a_stop(daemon, tmp_path):
    observer = daemon.connect()
    with background("-s", daemon.address, "--json", "play",
                    save(tmp_path / "a.wav", sine(96000))) as player:
        await_playing(observer)
        succeed(daemon, "pause")
        advance_until(observer, lambda: select.select([player.stderr], [], [], 0.01)[0])
        assert b"a.wav: paused until `sndmgr resume`" in player.stderr.readline()
        succeed(daemon, "stop")
        assert await_exit(observer, player) == 8
        assert json.loads(player.stdout.read())["status"] == "stopped"


def test_a_wait_is_explained_and_an_interruption_goes_first(daemon, tmp_path):
    observer = daemon.connect()
    speak = ["-s", daemon.address, "play", "--role", "announcement"]
    with background(*speak, save(tmp_path / "long.wav", sine(960000))) as first:
        await_playing(observer)
        with background(*speak, save(tmp_path / "second.wav", noise(500))) as second:
            assert b"second.wav: waiting for another announcement" in second.stderr.readline()
            with background(*speak[:3], "--interrupt", tmp_path / "second.wav") as third:
                assert [await_exit(observer, each) for each in (first, second, third)] == [8, 0, 0]


def test_a_terminal_shows_progress_and_names_stay_text(daemon, tmp_path):
    observer = daemon.connect()
    ours, theirs = pty.openpty()
    file = save(tmp_path / "a.wav", sine(96000)).rename(tmp_path / "\x1b]0;x\x07.wav")
    with background("-s", daemon.address, "play", file.name, stderr=theirs, cwd=tmp_path) as player:
        await_playing(observer)
        observer.advance(60000)
        shown = b""
        while b"0:01 [##" not in shown:
            observer.advance(512)
            assert player.poll() is None, shown
            shown += os.read(ours, 4096) if select.select([ours], [], [], 0.01)[0] else b""
        assert await_exit(observer, player) == 0
    os.close(ours)
    os.close(theirs)
    assert b"] 0:02  ?]0;x?.wav" in shown and b"\x07" not in shown


def test_stored_sounds_and_the_beep(free, tmp_path):
    ding, dong = noise(2000, 1), noise(3000, 2)
    succeed(free, "sounds", "add", save(tmp_path / "ding.wav", ding))
    succeed(free, "sounds", "add", "door", "-", input=save(tmp_path / "x", dong).read_bytes())
    succeed(free, "sounds", "play", "ding")
    succeed(free, "sounds", "beep", "door")
    succeed(free, "beep", "--volume", 0.5)
    succeed(free, "sounds", "rm", "ding")
    listed = succeed(free, "sounds")
    assert "door" in listed and "ding" not in listed
    missing = free.cli("sounds", "play", "ding")
    assert missing.returncode == 1 and b"ding" in missing.stderr
    assert_array_equal(free.recording(), np.concatenate([ding, dong / 2]))


def test_a_file_that_cannot_be_stored_is_named(daemon, tmp_path):
    for path, cause in ((tmp_path / "missing", "No such file"), (tmp_path, "Is a directory"),
                        ("/dev/zero", "a stored sound may have at most")):
        result = daemon.cli("sounds", "add", "door", path)
        assert result.returncode == 1 and f"{path}: {cause}" in result.stderr.decode()
    stored = succeed(daemon, "--json", "sounds", "add", save(tmp_path / "ding.wav", noise(9)))
    assert "ding" in [sound["name"] for sound in json.loads(stored)["sounds"]]


def test_the_beep_is_an_alert(daemon):
    observer = daemon.connect()
    with background("beep", "-s", daemon.address) as player:
        assert await_playing(observer)[0]["role"] == "alert"
        assert await_exit(observer, player) == 0
    assert np.abs(daemon.recording()).max() > 0.05


def test_record_takes_exactly_its_seconds_in_an_encoding_that_wav_has(start, tmp_path):
    daemon = start("--encoding", "s16be", record=False)
    client, sound, file = daemon.channel(), noise(48000), tmp_path / "out.wav"
    with background("-s", daemon.address, "record", "--seconds", 0.2501, file) as recorder:
        wait_until(file.exists)
        client.queue(sound)
        assert await_exit(client, recorder) == 0
    samples, rate = read_wav(file)
    silence = samples.any(axis=1).argmax()
    assert (len(samples), rate) == (12005, 48000) and silence <= 1024
    assert_array_equal(samples[silence:], sound[:12005 - silence])


@pytest.mark.parametrize("ending, code", [("interrupt", 0), ("loss", 7)])
def test_a_recording_is_complete_however_it_ends(daemon, tmp_path, ending, code):
    client, file = daemon.channel(), tmp_path / "out.wav"
    with background("-s", daemon.address, "record", "--port", "headphone", file) as recorder:
        wait_until(file.exists)
        succeed(daemon, "volume", "headphone", 0.5)
        client.queue(np.full((48000, 2), 0.5, "<f4"))
        advance_until(client, lambda: file.stat().st_size > 80000)
        recorder.send_signal(signal.SIGINT) if ending == "interrupt" else daemon.kill()
        assert recorder.wait(PATIENCE) == code
    data = file.read_bytes()
    assert int.from_bytes(data[4:8], "little") == len(data) - 8
    assert_array_equal(read_wav(file)[0][-1000:], 0.25)


def test_raw_recording_is_not_buffered(start):
    daemon = start("--fifo", 64)
    client = daemon.channel()
    client.queue(np.full((48000, 2), 0.5, "<f4"))
    with background("-s", daemon.address, "record", "--raw", "-") as recorder:
        wait_until(lambda: client.advance(32) and select.select([recorder.stdout], [], [], 0.2)[0])
        first = recorder.stdout.read(4096)
        client.advance(128)
        received = first + recorder.stdout.read(4096)
        while not received.endswith(np.float32(0.5).tobytes()):
            received += recorder.stdout.read(4096)
    assert len(first) < 4096 and set(np.frombuffer(received, "<f4")) <= {0, 0.5}


def test_a_refused_recording_leaves_the_file_alone(daemon, tmp_path):
    file = tmp_path / "precious.wav"
    file.write_text("kept")
    result = daemon.cli("record", "--port", "attic", file)
    assert result.returncode == 1 and b"attic" in result.stderr
    assert file.read_text() == "kept"


def test_a_recording_that_cannot_be_written_says_why(daemon, tmp_path):
    for path, cause in ((tmp_path / "no" / "out.wav", "No such file"), ("/dev/full", "No space")):
        result = daemon.cli("record", path)
        assert result.returncode == 1 and f"write {path}: {cause}" in result.stderr.decode()


def test_a_recording_that_outgrows_its_limit_keeps_a_true_header(daemon, tmp_path):
    client, file = daemon.channel(), tmp_path / "out.wav"
    client.queue(np.full((48000, 2), 0.5, "<f4"))
    with background("-s", daemon.address, "record", file, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (20001, 20001))) as recorder:
        wait_until(file.exists)
        assert await_exit(client, recorder) == 1 and b"too large" in recorder.stderr.read()
    found = info(file)
    assert found["frames"] > 2400 and "warning" not in found
