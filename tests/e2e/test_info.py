"""`sndmgr info`."""

import numpy as np
import pytest

from harness import noise, sine, wav_bytes
from offline import ffmpeg, info, sndmgr


@pytest.fixture
def scene(tmp_path):
    """A second with two sounds, of which the second has a pause of 50 ms and is on the right."""
    samples = np.full((48000, 2), 0.0005)
    samples[4800:9600] = 0.5
    samples[24000:26400, 1] = samples[28800:31200, 1] = -0.25
    (tmp_path / "scene.wav").write_bytes(wav_bytes(samples))
    return tmp_path / "scene.wav", samples


def spans_of(found):
    return [(span["start"], span["end"], span["peak"]) for span in found["spans"]]


def test_the_format_in_words_and_as_json(scene):
    assert info(scene[0]) == {"container": "WAV", "encoding": "f32le", "rate": 48000,
                              "channels": 2, "frames": 48000, "seconds": 1}
    assert sndmgr("info", scene[0]).stdout.decode().splitlines() == [
        "container: WAV", "encoding: f32le", "rate: 48000", "channels: 2", "frames: 48000",
        "seconds: 1.000"]


def test_frames_are_those_really_there():
    found = info("-", input=wav_bytes(noise(1000))[:-800])
    assert found["frames"] == 900 and found["warning"]
    found = info("-", "--raw", "ima4:8000:1", input=bytes(34 * 3 + 5))
    assert (found["encoding"], found["frames"]) == ("ima4", 192) and found["warning"]


def test_an_mp3_file_is_called_that(tmp_path):
    ffmpeg("-i", "-", tmp_path / "in.mp3", input=wav_bytes(sine(48000, 440)))
    found = info(tmp_path / "in.mp3", "--levels")
    assert (found["encoding"], found["frames"]) == ("mp3", 48000)
    assert found["rms"] == pytest.approx(0.5 / np.sqrt(2), rel=0.1)


def test_levels(scene):
    path, samples = scene
    found = info(path, "--levels")
    assert (found["peak"], found["peak_db"]) == pytest.approx((0.5, -6.0206))
    assert found["rms"] == pytest.approx(np.sqrt(np.mean(samples ** 2)))
    assert [side["rms"] for side in found["channel_levels"]] == pytest.approx(
        np.sqrt(np.mean(samples ** 2, axis=0)))
    assert spans_of(found) == [(4800, 9600, 0.5), (24000, 31200, 0.25)]
    assert (found["spans"][1]["start_seconds"], found["spans"][1]["end_seconds"]) == (0.5, 0.65)
    lines = sndmgr("info", "--levels", path).stdout.decode().splitlines()
    assert "peak: 0.500000 (-6.0 dB)" in lines and "spans: 2" in lines
    assert lines[-1] == "span 2: 0.500 to 0.650 s (frames 24000 to 31200), peak 0.250000"


def test_the_threshold_and_the_gap_decide_the_spans(scene):
    assert spans_of(info(scene[0], "--threshold", "-10dB")) == [(4800, 9600, 0.5)]
    assert spans_of(info(scene[0], "--threshold", "0")) == [(0, 48000, 0.5)]
    assert len(info(scene[0], "--gap", "50")["spans"]) == 3
    assert len(info(scene[0], "--gap", "0")["spans"]) == 3


@pytest.mark.parametrize("frames", [0, 100])
def test_silence_has_no_spans_and_no_decibels(frames):
    found = info("-", "--levels", input=wav_bytes(np.zeros((frames, 1))))
    assert (found["peak"], found["rms"], found["rms_db"], found["spans"]) == (0, 0, None, [])


def test_an_empty_file_is_refused_and_its_name_stays_text(tmp_path):
    (tmp_path / "a\x1b[2J.wav").touch()
    result = sndmgr("info", tmp_path / "a\x1b[2J.wav")
    assert (result.returncode, result.stdout) == (1, b"")
    assert b"a?[2J.wav" in result.stderr and b"empty" in result.stderr
