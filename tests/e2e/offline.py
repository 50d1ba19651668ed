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


def ffmpeg_each(encoding, inputs):
    """The bytes of each input, a path and the flags to read it with, from one start of FFmpeg."""
    outputs = [path.with_name(path.name + ".ffmpeg") for path, *_ in inputs]
    ffmpeg(*(word for path, *flags in inputs for word in (*flags, "-i", path)),
           *(word for number, path in enumerate(outputs)
             for word in ("-map", number, "-f", encoding, path)))
    return [path.read_bytes() for path in outputs]


def ffmpeg_decode(paths, *flags):
    """Interleaved 16-bit samples, for each file."""
    return [np.frombuffer(data, "<i2").astype(int)
            for data in ffmpeg_each("s16le", [(path, *flags) for path in paths])]


def decode(path, *flags):
    """Interleaved 16-bit samples, by our own decompressors."""
    raw = convert(path, path.with_name(path.name + ".raw"), "--encoding", "s16le", *flags)
    return np.fromfile(raw, "<i2").astype(int)
