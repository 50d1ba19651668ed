"""Writes a tiny file of every kind into the folder named."""

import pathlib
import struct
import sys

import sound_files as sf

DATA = bytes(range(100, 236))
SOUND = sf.standard_sound(DATA, loop=(8, 64))
SIMPLE = sf.snd((sf.BUFFER, 0, SOUND))
FORK = sf.resource_fork(SIMPLE, SIMPLE)
AIFF = sf.aiff(sf.comm(), sf.ssnd(DATA))
LABELS = struct.pack(">3I", 0, 0, 2) + struct.pack(">I16xI16x", 33, 5)

SEEDS = [
    sf.wav(DATA) + sf.LIST + b"TAG" + bytes(125),
    sf.wav(DATA, size=0) + sf.LIST + sf.chunk(b"id3 ", sf.id3(b"x")),
    sf.wav(DATA, bits=36, mask=3) + b"APETAGEX" + bytes(24),
    sf.wav(DATA, size=0) * 2 + sf.chunk(b"mine", b"odd"),
    sf.wav(DATA, tag=0x11),
    sf.id3(b"x") + bytes(9) + sf.wav(DATA, tag=7, bits=8),
    sf.riff(sf.chunk(b"data", DATA, ">"), sf.fmt(tag=3, bits=32, order=">"), magic=b"RIFX"),
    sf.rf64(DATA),
    AIFF,
    sf.aiff(sf.ssnd(DATA), sf.chunk(b"CHAN", LABELS, ">"), sf.comm(code=b"ima4"), kind=b"AIFC"),
    sf.aiff(sf.comm(3), sf.chunk(b"CHAN", struct.pack(">HH8x", 114, 3), ">"), sf.ssnd(DATA, 0)),
    sf.au(DATA),
    sf.au(DATA, code=27, size=0xFFFFFFFF, order="<"),
    SIMPLE,
    sf.snd((sf.SOUND, 0, sf.extended_sound(DATA)), form=2),
    sf.snd((sf.BUFFER, 0, sf.compressed_sound(DATA, b"ima4", 4))),
    sf.snd((sf.TIMBRE, 90, 0), (sf.AMP, 200, 0), (sf.FREQ, 0, 69), (sf.WAIT, 9, 0),
           (sf.QUIET, 0, 0), (sf.WAVE_TABLE, len(DATA), DATA), (sf.NOTE, 9, 60), (sf.REST, 9, 0)),
    sf.snd((sf.SOUND, 0, SOUND), (sf.NOTE, 20, 72), (sf.VOLUME, 0, 0x800100),
           (sf.BUFFER, 0, sf.compressed_sound(DATA, bytes(4), 68, identity=3))),
    sf.snd((sf.RATE, 0, 0x8000), (sf.RATE_MULTIPLIER, 0, 0x20000), (sf.BUFFER, 0, SOUND)),
    FORK,
    sf.apple_single(FORK),
    sf.apple_single(b"", AIFF),
    sf.macbinary(FORK, version=1),
    sf.macbinary(FORK, AIFF),
    b"junk" + (b"\xff\xf3\x14\xc0" + bytes(20)) * 7,
    (b"\xff\xf1\x50\x80\x02\x1f\xfc" + bytes(9)) * 9,
    struct.pack(">I4s8xI4s8x", 16, b"ftyp", 16, b"moov"),
    b"caff\0\1\0\0" + struct.pack(">4sQ8x4s20x4sq", b"desc", 32, b"lpcm", b"data", -1) + DATA,
    struct.pack("<40s16sQ16x16sQ", b"riff\x2e\x91\xcf\x11", b"fmt ", 40, b"data", 160) + DATA,
    (b"OggS".ljust(26, b"\0") + b"\2\3\4" + b"\1vorbis") * 2 + b"TAG" + DATA,
    struct.pack("<16sQ6x16sQ", b"\x30\x26\xb2\x75\x8e\x66\xcf\x11", 30, b"\x36\x26\xb2\x75", 90),
    b"Creative Voice File".ljust(26, b"\0") + b"\1\2\0\0\0\0\2" + DATA,
    b"\xef\xbb\xbf <!DOCTYPE html><title>Not found \xe2\x80\x94 sorry</title>",
]

for number, seed in enumerate(SEEDS):
    (pathlib.Path(sys.argv[1]) / f"seed{number}").write_bytes(seed)
