"""Writes what each kind of decoder child says into the folder named."""

import pathlib
import struct
import sys

import sound_files as sf

FORMAT, STARVED, PROBLEM = range(3)
DOUBLES = sf.wav(struct.pack("<4d", 0, 0.5, -1, 2), 0xFFFFFFFF, tag=3, bits=64, mask=3)


def pieces(content, lead=0):
    parts = (content[at:at + 100] for at in range(0, len(content), 100))
    return b"".join(bytes([lead + len(part)]) + part for part in parts)


def note(kind, text):
    return struct.pack("=6Iq160s", kind, 8000, 2, 3, int.from_bytes(b"sowt", "big"), 16, 4, text)


def log(samples):
    return (f"[info]   Stream #0:0: Audio: flac, 8000 Hz, stereo, {samples}\n"
            "[flac @ 0x1] [error] invalid residual\n").encode()


SEEDS = [
    b"\0" + pieces(note(FORMAT, b"flac") + note(STARVED, b"")) + pieces(bytes(16), 128)
    + pieces(note(PROBLEM, b"is truncated")),
    b"\1" + pieces(b"[fatal] Stream map '0:a:0' matches no streams.\n"),
    *(b"\1" + pieces(log(samples)) + pieces(DOUBLES, 128)
      for samples in ("u8", "s16", "s32 (20 bit)", "s32", "fltp", "dbl")),
]

for number, seed in enumerate(SEEDS):
    (pathlib.Path(sys.argv[1]) / f"seed{number}").write_bytes(seed)
