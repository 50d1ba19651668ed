"""What the tests of reading files share."""

import contextlib
import functools
import hashlib
import os
import pathlib
import subprocess
import tempfile

import numpy as np

from harness import BUILD, PATIENCE, read_wav
from offline import ffmpeg, sndmgr


def read(content, *flags, **options):
    """Converts a file's bytes. Returns (samples as frames by channels, rate, what was said)."""
    with tempfile.TemporaryDirectory() as folder:
        target = pathlib.Path(folder) / "out.wav"
        result = sndmgr("convert", "-", target, "--encoding", "f64le", *flags, input=content,
                        **options)
        assert result.returncode == 0, result.stderr
        return (*read_wav(target), result.stderr.decode())


@functools.lru_cache(maxsize=16)
def samples_of(content):
    """Of a file that must play without a word."""
    samples, _, said = read(content)
    assert said == "", said
    samples.flags.writeable = False
    return samples


def refusal_of(content, **options):
    result = sndmgr("info", "-", input=content, **options)
    assert (result.returncode, result.stdout) == (1, b""), result.stderr
    return result.stderr.decode()


def chord(frames, channels=2, rate=48000):
    """A different note in each channel, as 16-bit integers."""
    hertz = np.array([440, 660, 880, 55, 1320, 1760, 2200, 2640][:channels])
    return np.round(9000 * np.sin(2 * np.pi * hertz * np.arange(frames)[:, None] / rate)) \
        .astype("<i2")


def encode(samples, flags, rate=48000, piped=False):
    """A file by FFmpeg, which writes to a pipe as it must, or to a disk as it likes."""
    source = ["-f", "s16le", "-ar", rate, "-ac", samples.shape[1], "-i", "-", *flags.split()]
    if piped:
        return ffmpeg(*source, "-", input=samples.tobytes())
    with tempfile.NamedTemporaryFile() as file:
        ffmpeg("-y", *source, file.name, input=samples.tobytes())
        return pathlib.Path(file.name).read_bytes()


@functools.cache
def song(flags, seconds=2, piped=False):
    """FFmpeg is slow to start, so the workers share what it has made."""
    samples = chord(48000 * seconds)
    name = hashlib.sha256(f"{flags} {piped}".encode() + samples.tobytes()).hexdigest()
    path = BUILD / "songs" / name
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(encode(samples, flags, piped=piped))
        with contextlib.suppress(FileExistsError):
            os.link(draft, path)
        draft.unlink()
    return path.read_bytes()


def sox(samples, *flags):
    with tempfile.NamedTemporaryFile() as file:
        subprocess.run(["sox", "-D", "-t", "s16", "-r", "8000", "-c", str(samples.shape[1]), "-",
                        *flags, file.name], input=samples.tobytes(), check=True, timeout=PATIENCE)
        return pathlib.Path(file.name).read_bytes()


def signal_to_noise(samples, reference):
    """In dB, of floats against 16-bit integers."""
    wanted = reference / 32768
    return 10 * np.log10(np.sum(wanted**2) / max(np.sum((samples - wanted)**2), 1e-30))


def loudest_hertz(samples, rate):
    """Of each channel."""
    spectrum = np.abs(np.fft.rfft(samples, axis=0))
    return spectrum.argmax(axis=0) * rate / len(samples)
