"""`sndmgr tone`, as the daemon plays it."""

import numpy as np
import pytest

from offline import sndmgr


def play(start, *words):
    daemon = start(clock="free")
    result = daemon.cli("tone", *words)
    assert result.returncode == 0, result.stderr
    return daemon.recording()[:, 0]


def level_at(samples, hertz):
    window = np.hanning(len(samples))
    turns = np.exp(2j * np.pi * hertz * np.arange(len(samples)) / 48000)
    return 2 * abs(np.sum(samples * window * turns)) / window.sum()


def test_notes_have_their_pitch_and_length_and_do_not_click(start):
    samples = play(start, "--wave", "sine", "--seconds", 0.2, "Bb1", "rest:0.1", "100:0.3", "f#2")
    assert len(samples) == 38400
    first, rest, second, third = np.split(samples, [9600, 14400, 28800])
    assert not rest.any()
    for note, hertz in ((first, 58.2705), (second, 100), (third, 92.4986)):
        assert level_at(note, hertz) == pytest.approx(0.5, abs=0.001)
    assert np.abs(np.diff(samples, prepend=0, append=0)).max() < 0.01


@pytest.mark.parametrize("flags, second, third", [
    ((), 0, 1 / 3), (("--timbre", 127), 0, 1 / 6), (("--wave", "triangle"), 0, 1 / 9),
    (("--wave", "sawtooth"), 1 / 2, 1 / 3)])
def test_each_wave_has_its_harmonics(start, flags, second, third):
    samples = play(start, *flags)
    assert len(samples) == 24000
    harmonics = [level_at(samples, hertz) / level_at(samples, 440) for hertz in (880, 1320)]
    assert harmonics == pytest.approx([second, third], abs=0.005)


def test_a_wave_table_from_a_file(start, tmp_path):
    np.round(128 + 127 * np.sin(3 * 2 * np.pi * np.arange(512) / 512)).astype("u1").tofile(
        tmp_path / "table")
    samples = play(start, "--table", tmp_path / "table", "200")
    assert [level_at(samples, 200), level_at(samples, 600)] == pytest.approx([0, 0.496], abs=0.002)


@pytest.mark.parametrize("words, code, cause", [
    (["H4"], 2, '"H4" is not a note'), (["A4:0"], 2, "A4:0"), (["30000"], 2, "22000"),
    (["A4:1e300"], 2, "600 seconds"), (["--wave", "noise"], 2, "noise"),
    (["--wave", "sine", "--timbre", "9"], 2, "--timbre"), (["A4:long"], 2, "A4:long"),
    (["--wave", "sine", "--table", "x"], 2, "not both"), (["--table", "/"], 1, "Is a directory"),
    (["--table", "missing"], 1, "missing: No such file"), (["--table", "/dev/null"], 1, "cycle")])
def test_a_refusal_names_its_cause(tmp_path, words, code, cause):
    result = sndmgr("-s", f"unix:{tmp_path}/none", "tone", *words)
    assert result.returncode == code and cause in result.stderr.decode()
