"""`sndmgr convert` and `sndmgr info`, and FFmpeg as a second opinion."""

import functools
import json
import subprocess

import numpy as np

import commands
from harness import PATIENCE

sndmgr = functools.partial(commands.sndmgr, text=False)


def convert(source, target, *flags, **options):
    """Returns `target`, which must have been written without a word."""
    result = sndmgr("convert", source, target, *flags, **options)
    assert (result.returncode, result.stderr) == (0, b"")
    return target


def info(path, *flags, **options):
    result = sndmgr("info", "--json", path, *flags, **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def ffmpeg(*words, **options):
    return subprocess.run(["ffmpeg", "-v", "error", *map(str, words)], check=True,
                          stdout=subprocess.PIPE, timeout=PATIENCE, **options).stdout


def ffmpeg_decode(path, *flags):
    """Interleaved 16-bit samples."""
    return np.frombuffer(ffmpeg(*flags, "-i", path, "-f", "s16le", "-"), "<i2").astype(int)


def decode(path, *flags):
    """Interleaved 16-bit samples, by our own decompressors."""
    raw = convert(path, path.with_name(path.name + ".raw"), "--encoding", "s16le", *flags)
    return np.fromfile(raw, "<i2").astype(int)
