"""`sndmgr convert`."""

import os
import pty
import resource
import select
import signal
import subprocess
import wave

import numpy as np
import pytest

from harness import PATIENCE, SNDMGR, noise, read_wav, sine, wait_until, wav_bytes
from offline import convert, decode, ffmpeg, ffmpeg_each, info, sndmgr

RAW = ("--raw", "s16le:48000:2")


@pytest.fixture
def source(tmp_path):
    """A float WAV file, alone in its folder."""
    path = tmp_path / "in.wav"
    path.write_bytes(wav_bytes(noise(4801)))
    return path


def random_sound(encoding, channels):
    """An odd number of frames as bytes, using every bit."""
    random = np.random.default_rng(7)
    size = 1 if encoding.endswith("law") else int(encoding[1:3]) // 8
    if encoding[0] == "f":
        return random.uniform(-3, 3, 101 * channels).astype(f"<f{size}").tobytes()
    return random.bytes(101 * channels * size)


def names_in(folder):
    return sorted(os.listdir(folder))


def assert_refused(result, code, *words):
    assert result.returncode == code
    assert all(word in result.stderr.decode() for word in words), result.stderr


STORAGE = [
    ("u8", 1, "wav", "u8"), ("s8", 2, "wav", "u8"), ("s24be", 1, "wav", "s24le"),
    ("s32le", 6, "wav", "s32le"), ("f32le", 3, "wav", "f32le"), ("f64le", 2, "WAV", "f64le"),
    ("ulaw", 1, "wav", "ulaw"), ("alaw", 2, "wav", "alaw"),
    ("u8", 1, "aiff", "s8"), ("s16le", 2, "aiff", "s16be"), ("s24le", 1, "aif", "s24be"),
    ("ulaw", 1, "aiff", "s16be"), ("f32le", 2, "aiff", "f32be"),
    ("u8", 2, "aifc", "u8"), ("s16le", 2, "aifc", "s16le"), ("s32le", 2, "aifc", "s32be"),
    ("f64le", 1, "aifc", "f64be"),
    ("u8", 1, "au", "s8"), ("s24le", 2, "au", "s24be"), ("s32le", 2, "au", "s32be"),
    ("f32le", 2, "au", "f32be"), ("f64le", 2, "au", "f64be"), ("alaw", 1, "au", "alaw")]


def test_each_container_keeps_every_bit(tmp_path):
    inputs = []
    for given, channels, extension, stored in STORAGE:
        bare = tmp_path / f"{given} in {extension}"
        bare.write_bytes(random_sound(given, channels))
        path = convert(bare, tmp_path / f"{given}.{extension}", "--raw",
                       f"{given}:44100:{channels}")
        found = info(path)
        assert (found["encoding"], found["rate"], found["channels"], found["frames"]) == (
            stored, 44100, channels, 101), path.name
        assert "warning" not in found, path.name
        inputs += [(bare, "-f", given.replace("ulaw", "mulaw"), "-ac", channels), (path,)]
    decoded = ffmpeg_each("f64le", inputs)
    for case, before, after in zip(STORAGE, decoded[::2], decoded[1::2]):
        assert before and after == before, case


@pytest.mark.parametrize("encoding, rate, channels", [
    ("u8", 22254.5, 1), ("u8", 96000, 1), ("u8", 11025, 2), ("s16be", 44100, 2),
    ("s24be", 192000, 2), ("f32be", 48000, 1), ("mace3", 22254.5, 2), ("mace6", 22254.5, 1),
    ("ima4", 44100, 2), ("ulaw", 8000, 1), ("cdxa4", 37800, 2)])
def test_snd_resources_read_back(tmp_path, source, encoding, rate, channels):
    flags = ("--encoding", encoding, "--rate", rate, "--channels", channels)
    path = convert(source, tmp_path / "out.snd", *flags)
    found = info(path)
    assert (found["encoding"], found["rate"], found["channels"]) == (encoding, rate, channels)
    packets = convert(path, tmp_path / "back.raw").read_bytes()
    assert packets == convert(source, tmp_path / "direct.raw", *flags).read_bytes()


def test_24_bit_flac_becomes_24_bit_wav(tmp_path):
    data = random_sound("s24le", 2)
    ffmpeg("-f", "s24le", "-ac", 2, "-i", "-", tmp_path / "in.flac", input=data)
    assert info(tmp_path / "in.flac")["encoding"] == "flac"
    with wave.open(str(convert(tmp_path / "in.flac", tmp_path / "out.wav"))) as file:
        assert (file.getsampwidth(), file.readframes(1000)) == (3, data)


def test_the_speakers_of_a_wav_file_are_kept(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "sine=d=0.01", "-af", "pan=2.1|FL=c0|LFE=0.5*c0",
           tmp_path / "in.wav")
    data = convert(tmp_path / "in.wav", tmp_path / "out.wav", "--encoding", "f32le").read_bytes()
    assert data[data.index(b"fmt ") + 28] == 0b1011
    assert np.array_equal(read_wav(tmp_path / "out.wav")[0], read_wav(tmp_path / "in.wav")[0])


def test_floats_keep_their_excess_and_lose_what_is_no_number(tmp_path):
    (tmp_path / "in.wav").write_bytes(wav_bytes(np.array([[2.5], [np.nan], [-np.inf], [-9]])))
    assert read_wav(convert(tmp_path / "in.wav", tmp_path / "out.wav"))[0].ravel().tolist() == [
        2.5, 0, 0, -9]
    assert decode(tmp_path / "in.wav").tolist() == [32767, 0, 0, -32768]


@pytest.mark.parametrize("encoding, kind", [("f32be", ">f4"), ("f64le", "<f8"), ("f64be", ">f8")])
def test_floats_that_keep_their_encoding_lose_what_is_no_number(tmp_path, encoding, kind):
    path = convert("-", tmp_path / "out.raw", "--raw", f"{encoding}:8000:1",
                   input=np.array([2.5, np.nan, -np.inf], kind).tobytes())
    assert np.fromfile(path, kind).tolist() == [2.5, 0, 0]


@pytest.mark.parametrize("quality, error", [("fast", 1e-2), ("normal", 1e-5), ("best", 1e-6)])
def test_a_new_rate_keeps_length_and_phase(tmp_path, quality, error):
    (tmp_path / "in.wav").write_bytes(wav_bytes(sine(44100, 1000, rate=44100), 44100))
    samples, rate = read_wav(convert(tmp_path / "in.wav", tmp_path / "out.wav", "--rate", 48000,
                                     "--channels", 1, "--quality", quality))
    assert (samples.shape, rate) == ((48000, 1), 48000)
    assert np.abs(samples - sine(48000, 1000, channels=1))[500:-500].max() < error


def test_a_fractional_rate_is_kept_or_rounded_with_a_warning(tmp_path):
    path = convert("-", tmp_path / "mac.aiff", "--raw", "s16le:22254.54545:1",
                   input=random_sound("s16le", 1))
    assert info(path)["rate"] == 22254.54545
    assert_refused(sndmgr("convert", path, tmp_path / "out.wav"), 0, "22255 Hz")
    assert info(tmp_path / "out.wav")["rate"] == 22255
    assert np.array_equal(decode(tmp_path / "out.wav"), decode(path))


@pytest.mark.parametrize("encoding", ["s24be", "ima4", "ulaw"])
def test_reverse(tmp_path, source, encoding):
    path = convert(source, tmp_path / "in.aifc", "--encoding", encoding)
    forwards = decode(path).reshape(-1, 2)
    assert np.array_equal(decode(path, "--reverse").reshape(-1, 2), forwards[::-1])


def test_a_sound_with_no_frames(tmp_path):
    path = convert("-", tmp_path / "out.wav", *RAW, "--reverse", "--rate", 8000, input=b"")
    with wave.open(str(path)) as file:
        assert (file.getnframes(), file.getframerate()) == (0, 8000)


def test_a_pipe_in_and_a_pipe_out(source):
    streamed = sndmgr("convert", "-", "-", input=source.read_bytes()).stdout
    assert ffmpeg("-i", "-", "-f", "f32le", "-", input=streamed) == noise(4801).tobytes()
    assert info("-", input=streamed)["frames"] == 4801


def test_a_file_is_converted_in_place_through_a_link(tmp_path, source):
    source.chmod(0o640)
    (tmp_path / "link.wav").symlink_to(source.name)
    convert(source, tmp_path / "link.wav", "--encoding", "s16le", "--reverse")
    assert np.array_equal(read_wav(source)[0], noise(4801)[::-1])
    assert source.stat().st_mode & 0o777 == 0o640
    assert names_in(tmp_path) == ["in.wav", "link.wav"]


def test_a_new_file_follows_the_umask(tmp_path, source):
    assert convert(source, tmp_path / "out.au", umask=0o027).stat().st_mode & 0o777 == 0o640


def test_a_truncated_file_is_converted_with_a_warning(tmp_path, source):
    source.write_bytes(source.read_bytes()[:-803])
    assert_refused(sndmgr("convert", source, tmp_path / "out.wav"), 0, "warning")
    assert np.array_equal(read_wav(tmp_path / "out.wav")[0], noise(4801)[:4700])


@pytest.mark.parametrize("words, code, cause", [
    (["in.wav", "out.mp3"], 2, ".aifc"),
    (["in.wav", "out.wav", "--encoding", "s17le"], 2, "s17le"),
    (["in.wav", "out.wav", "--encoding", "opus"], 1, "opus"),
    (["in.wav", "out.wav", "--encoding", "mace3"], 1, "WAV cannot hold mace3"),
    (["in.wav", "out.au", "--encoding", "s16le"], 1, "s16be"),
    (["in.wav", "out.aifc", "--encoding", "cdxa4", "--channels", "6"], 1, "6 channels"),
    (["in.wav", "out.wav", "--rate", "10"], 2, "--rate"),
    (["in.wav", "out.wav", "--quality", "good"], 2, "good"),
    (["in.wav", "out.wav", "--raw", "s16le:44100"], 2, "ENCODING:RATE:CHANNELS"),
    (["in.wav", "out.wav", "--raw", "s16le:5:1"], 1, "5 Hz"),
    (["in.wav", "nowhere/out.wav"], 1, "nowhere/out.wav: No such file"),
    (["missing.wav", "in.wav"], 1, "missing.wav: No such file"),
    ([".", "in.wav"], 1, "directory"),
    (["-", "in.wav"], 1, "HTML")])
def test_a_refusal_names_its_cause_and_touches_nothing(tmp_path, source, words, code, cause):
    before = source.read_bytes()
    result = sndmgr("convert", *words, cwd=tmp_path, input=b"<!DOCTYPE html><title>404</title>")
    assert_refused(result, code, cause)
    assert names_in(tmp_path) == ["in.wav"] and source.read_bytes() == before


def test_a_container_that_needs_its_length_is_not_streamed(tmp_path, source):
    os.mkfifo(tmp_path / "pipe.aiff")
    assert_refused(sndmgr("convert", source, tmp_path / "pipe.aiff"), 1, "can be streamed")


def test_a_full_device_fails_a_reversal(tmp_path, source):
    (tmp_path / "full.raw").symlink_to("/dev/full")
    assert_refused(sndmgr("convert", source, tmp_path / "full.raw", "--reverse"), 1, "No space")


def test_an_output_that_cannot_take_its_name_is_removed(tmp_path):
    with subprocess.Popen([SNDMGR, "convert", "-", tmp_path / "out.wav", *RAW],
                          stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        wait_until(lambda: names_in(tmp_path))
        (tmp_path / "out.wav").mkdir()
        _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 1 and b"out.wav: Is a directory" in errors
    assert names_in(tmp_path) == ["out.wav"]


@pytest.mark.parametrize("given, kept", [("s8", "u8"), ("s16le", "s16be")])
def test_a_snd_resource_gets_the_encodings_that_a_macintosh_plays(tmp_path, given, kept):
    path = convert("-", tmp_path / "out.snd", "--raw", f"{given}:8000:1", input=bytes(8))
    assert info(path)["encoding"] == kept


def test_a_full_disk_leaves_the_input_whole(tmp_path, source):
    before = source.read_bytes()
    result = sndmgr("convert", source, source, "--encoding", "f64le",
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50000, 50000)))
    assert_refused(result, 1, "cannot write", "too large")
    assert names_in(tmp_path) == ["in.wav"] and source.read_bytes() == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_partial_file(tmp_path, source, number):
    before = source.read_bytes()
    with subprocess.Popen([SNDMGR, "convert", "-", source, *RAW], stdin=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        process.stdin.write(bytes(1 << 20))
        assert len(names_in(tmp_path)) == 2
        process.send_signal(number)
        assert process.wait(PATIENCE) == -number
    assert names_in(tmp_path) == ["in.wav"] and source.read_bytes() == before


def test_a_terminal_is_shown_progress(tmp_path):
    screen, terminal = pty.openpty()
    header = wav_bytes(np.zeros((48000 * 61, 1)))[:44]
    with subprocess.Popen([SNDMGR, "convert", "-", tmp_path / "out.wav"], stdin=subprocess.PIPE,
                          stderr=terminal, bufsize=0) as process:
        process.stdin.write(header)
        wait_until(lambda: process.stdin.write(bytes(400))
                   and select.select([screen], [], [], 0)[0])
        shown = os.read(screen, 1000)
    os.close(screen)
    os.close(terminal)
    assert b"] 1:01  standard input" in shown


def test_memory_does_not_grow_with_length(tmp_path):
    """The high-water mark is read after 4 MiB and again after 36."""
    (tmp_path / "out.wav").symlink_to(os.devnull)
    marks = []
    with subprocess.Popen([SNDMGR, "convert", "-", tmp_path / "out.wav", *RAW, "--encoding",
                           "f32le"], stdin=subprocess.PIPE) as process:
        for size in (4 << 20, 32 << 20):
            process.stdin.write(bytes(size))
            with open(f"/proc/{process.pid}/status") as status:
                marks += [int(line.split()[1]) for line in status if line.startswith("VmHWM")]
    assert process.returncode == 0
    assert marks[1] - marks[0] < 4096
