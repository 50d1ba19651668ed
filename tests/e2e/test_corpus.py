"""Other people's files, each with a JSON file of its samples. SNDMGR_CORPUS names the folder."""

import hashlib
import json
import os
import pathlib
import re
import struct

import numpy as np
import pytest

from offline import sndmgr

CORPUS = pathlib.Path(os.environ.get("SNDMGR_CORPUS") or "/nonexistent")
SOUNDS = sorted(path for path in CORPUS.rglob("*")
                if path.suffix != ".json" and path.with_suffix(".json").is_file())
ABSENT = pytest.param(None, marks=pytest.mark.skip("no corpus: set SNDMGR_CORPUS"))
MAY_BE_REFUSED = {"G722": "G.722", "GSM ": "GSM", "DWVW": "DWVW", "QDMC": "QDesign",
                  "QDM2": "QDesign", "Qclp": "QCELP"}


def scaled(expected, key):
    """The expected samples on a scale of 1, and the error allowed them."""
    values = np.array([[float(value) for value in channel] for channel in expected[key]]).T
    values = np.nan_to_num(values, nan=0, posinf=0, neginf=0)
    tolerance = expected.get("tolerance", 0)
    if re.fullmatch("pcm_.ef", str(expected["codec"])):
        return values, max(tolerance, 1e-6)  # they are given to six decimals
    full_scale = 2.0 ** ((expected["sampleSize"] + 7) // 8 * 8 - 1)
    if re.fullmatch("pcm_.eu", str(expected["codec"])):
        values -= full_scale
    return values / full_scale, tolerance / full_scale + (2.0**-31 if full_scale > 2**31 else 0)


def flac_md5(samples, bits):
    integers = np.round(samples * 2.0 ** (bits - 1)).astype("<i4")
    return hashlib.md5(integers.reshape(-1, 1).view("u1")[:, :(bits + 7) // 8].tobytes())


def read_aifc(path):
    """Returns (doubles as frames by channels, rate). Unlike WAV, it holds any rate."""
    data = path.read_bytes()
    channels, frames, _, exponent, mantissa = struct.unpack_from(">HIHHQ", data,
                                                                 data.index(b"COMM") + 8)
    samples = np.frombuffer(data[data.index(b"SSND") + 16:], ">f8")
    return samples.reshape(frames, channels), mantissa * 2.0 ** (exponent - 16383 - 63)


@pytest.mark.parametrize("path", SOUNDS or [ABSENT], ids=lambda path: path and path.name)
def test_a_file_gives_its_samples(path, tmp_path):
    expected = json.loads(path.with_suffix(".json").read_text())
    result = sndmgr("convert", path, tmp_path / "out.aifc", "--encoding", "f64be")
    if not 1000 <= expected["sampleRate"] <= 768000:
        assert result.returncode == 1 and b"outside the range" in result.stderr
        return
    if expected["codec"] in MAY_BE_REFUSED:
        if result.returncode == 0:
            samples, _ = read_aifc(tmp_path / "out.aifc")
            assert samples.any() and samples.shape[1] == expected["channels"]
        else:
            assert MAY_BE_REFUSED[expected["codec"]] in result.stderr.decode()
        return
    assert (result.returncode, result.stderr) == (0, b"")

    samples, rate = read_aifc(tmp_path / "out.aifc")
    assert rate == pytest.approx(expected["sampleRate"], abs=1e-3)
    assert samples.shape == (expected["samplesPerChannel"], expected["channels"])
    for key in ("startSamples", "endSamples"):
        if len(samples) > 0:
            values, tolerance = scaled(expected, key)
            ours = samples[:len(values)] if key == "startSamples" else samples[-len(values):]
            np.testing.assert_allclose(ours, values, rtol=2.0**-24, atol=tolerance)
    if expected.get("streaminfoMd5", "").strip("0"):
        assert flac_md5(samples, expected["sampleSize"]).hexdigest() == expected["streaminfoMd5"]
