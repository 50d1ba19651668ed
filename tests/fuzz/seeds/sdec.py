"""Writes random packets for each decompressor, mono and stereo, into the folder that is named."""

import itertools
import pathlib
import random
import sys

DECOMPRESSORS = 7

for choice, channels in itertools.product(range(DECOMPRESSORS), (1, 2)):
    packets = random.Random(choice).randbytes(512)
    path = pathlib.Path(sys.argv[1]) / f"{choice}-{channels}"
    path.write_bytes(bytes([choice, channels, 36]) + packets)
