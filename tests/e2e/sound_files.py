"""Sound files put together byte by byte, so that they can be as odd as real ones."""

import binascii
import math
import struct

NULL, QUIET, WAIT, NOTE, REST, FREQ, AMP, TIMBRE, VOLUME = 0, 3, 10, 40, 41, 42, 43, 44, 46
WAVE_TABLE, SOUND, BUFFER, RATE, RATE_MULTIPLIER = 60, 80, 81, 82, 86
GUID_TAIL = bytes.fromhex("800000aa00389b71")


def chunk(name, content, order="<", size=None):
    stated = len(content) if size is None else size
    return name + struct.pack(order + "I", stated) + content + bytes(len(content) % 2)


LIST = chunk(b"LIST", b"INFO" + chunk(b"ISFT", b"a writer\0"))


def fmt(channels=2, bits=16, rate=8000, tag=1, mask=None, order="<"):
    block = channels * ((bits + 7) // 8)
    content = struct.pack(order + "HHIIHH", tag if mask is None else 0xFFFE, channels, rate,
                          rate * block, block, bits)
    if mask is not None:
        content += struct.pack(order + "HHIIHH", 22, bits, mask, tag, 0, 0x10) + GUID_TAIL
    return chunk(b"fmt ", content, order)


def riff(*chunks, magic=b"RIFF"):
    return chunk(magic, b"WAVE" + b"".join(chunks), ">" if magic == b"RIFX" else "<")


def wav(data, size=None, **form):
    return riff(fmt(**form), chunk(b"data", data, size=size))


def rf64(data, after=b""):
    sizes = chunk(b"ds64", struct.pack("<QQQI", 0, len(data), 0, 0))
    return riff(sizes, fmt(), chunk(b"data", data, size=0xFFFFFFFF), after, magic=b"RF64")


def extended(rate):
    mantissa, exponent = math.frexp(rate)
    return struct.pack(">HQ", 16382 + exponent, int(mantissa * 2**64))


def comm(channels=2, bits=16, rate=8000, code=b"", frames=0):
    name = bytes(2) if code else b""
    content = struct.pack(">HIH", channels, frames, bits) + extended(rate) + code + name
    return chunk(b"COMM", content, ">")


def ssnd(data, size=None):
    return chunk(b"SSND", bytes(8) + data, ">", size)


def aiff(*chunks, kind=b"AIFF"):
    return chunk(b"FORM", kind + b"".join(chunks), ">")


def au(data, code=3, rate=8000, channels=2, size=None, order=">"):
    stated = len(data) if size is None else size
    return struct.pack(order + "6I", 0x2E736E64, 28, stated, code, rate, channels) + bytes(4) + data


def id3(picture):
    frame = b"\0image/jpeg\0\3\0" + picture
    frame = b"APIC" + struct.pack(">IH", len(frame), 0) + frame
    return b"ID3\3\0\0" + bytes(len(frame) >> shift & 0x7F for shift in (21, 14, 7, 0)) + frame


def ape(picture):
    item = struct.pack("<II", len(picture), 2) + b"Cover Art (Front)\0" + picture
    header, footer = (struct.pack("<8s4I8x", b"APETAGEX", 2000, len(item) + 32, 1, flags)
                      for flags in (0xA0000000, 0x80000000))
    return header + item + footer


def standard_sound(data, rate=8000, loop=(0, 0), note=60):
    return struct.pack(">5IBB", 0, len(data), round(rate * 65536), *loop, 0, note) + data


def extended_sound(data, channels=2, bits=16, rate=8000):
    frames = len(data) * 8 // bits // channels
    return (struct.pack(">5IBBI", 0, channels, rate << 16 & 0xFFFFFFFF, 0, 0, 0xFF, 60, frames)
            + extended(rate) + struct.pack(">12xH14x", bits) + data)


def compressed_sound(data, code, packets, identity=-1):
    return (struct.pack(">5IBBI", 0, 1, 8000 << 16, 0, 0, 0xFE, 60, packets) + extended(8000)
            + struct.pack(">4x4s12xh4xH", code, identity, 16) + data)


def snd(*commands, form=1):
    """Each command is (number, param1, param2); a param2 of bytes is stored and pointed at."""
    head = struct.pack(">HHHI", 1, 1, 5, 0) if form == 1 else struct.pack(">HH", 2, 0)
    head += struct.pack(">H", len(commands))
    data_at, data = len(head) + 8 * len(commands), b""
    for number, param1, param2 in commands:
        if isinstance(param2, bytes):
            number, param2, data = number | 0x8000, data_at + len(data), data + param2
        head += struct.pack(">HHI", number, param1, param2)
    return head + data


def resource_fork(*resources, kind=b"snd "):
    data = references = b""
    for number, resource in enumerate(resources):
        references += struct.pack(">hHI4x", 128 + number, 0xFFFF, len(data))
        data += struct.pack(">I", len(resource)) + resource
    types = struct.pack(">H4sHH", 0, kind, len(resources) - 1, 10) + references
    resource_map = struct.pack(">24xHH", 28, 28 + len(types)) + types
    head = struct.pack(">4I240x", 256, 256 + len(data), len(data), len(resource_map))
    return head + data + resource_map


def apple_single(fork, data=b"", magic=0x51600):
    entries = struct.pack(">6I", 1, 50, len(data), 2, 50 + len(data), len(fork))
    return struct.pack(">II16xH", magic, 0x20000, 2) + entries + data + fork


def macbinary(fork, data=b"", version=2):
    head = struct.pack(">x64p4s4s10xII33x", b"A", b"sfil", b"movr", len(data), len(fork))
    head += struct.pack(">H2x", binascii.crc_hqx(head, 0) if version > 1 else 0)
    return b"".join(part + bytes(-len(part) % 128) for part in (head, data, fork))
