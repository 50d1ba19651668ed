"""WAV, AIFF, AU and 'snd ' files as people really have them, and files that are not sound."""

import struct

import numpy as np
import pytest

import sound_files as sf
from offline import info, sndmgr
from reading import chord, encode, loudest_hertz, read, refusal_of, samples_of

SAMPLES = chord(1500)
LITTLE, BIG = SAMPLES.tobytes(), SAMPLES.astype(">i2").tobytes()
DATA = sf.chunk(b"data", LITTLE)
AIFF = sf.aiff(sf.comm(), sf.ssnd(BIG))
SND = sf.snd((sf.NULL, 0, 0), (sf.BUFFER, 0, sf.extended_sound(BIG)))
FORK = sf.resource_fork(SND)
WIDE = np.pad(SAMPLES.reshape(-1, 1).view("u1"), ((0, 0), (4, 0))).tobytes()
MAP_AT = len(FORK) - 50
STREAMED_SIZES = (0, 0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 0x80000000, 2_000_000_000)


def altered(content, at, replacement):
    return content[:at] + replacement + content[at + len(replacement):]


ORDINARY = {
    **{f"streamed {size:#x}": sf.wav(LITTLE, size) for size in STREAMED_SIZES},
    **{f"streamed {size:#x}, then a chunk": sf.wav(LITTLE, size) + sf.LIST
       for size in STREAMED_SIZES},
    "streamed, then a cover": sf.wav(LITTLE, 0) + sf.chunk(b"id3 ", sf.id3(bytes(300000))),
    "streamed, then a private chunk": sf.wav(LITTLE, 0) + sf.chunk(b"ResU", b"odd") + sf.LIST,
    "streamed twice": sf.wav(b"", 0) + LITTLE[:400] + sf.wav(b"", 0) + LITTLE[400:],
    "chunks and a tag after": sf.riff(sf.fmt(), DATA, sf.LIST) + b"TAG" + bytes(125),
    "padded to a block": sf.wav(LITTLE) + bytes(100),
    "tags before": sf.id3(bytes(100000)) + sf.id3(b"x") + bytes(77) + sf.wav(LITTLE),
    "APE tags around": sf.ape(bytes(100000)) + sf.wav(LITTLE) + sf.ape(b"x"),
    "odd chunk": sf.riff(sf.chunk(b"bext", b"odd"), sf.fmt(), DATA),
    "odd chunk unpadded": sf.riff(sf.chunk(b"bext", b"odd")[:-1], sf.fmt(), DATA),
    "odd chunk padded with a letter": sf.riff(sf.chunk(b"bext", b"odd")[:-1], b"x", sf.fmt(), DATA),
    "zeroes between chunks": sf.riff(sf.fmt(), bytes(10), DATA),
    "fmt last": sf.riff(DATA, sf.fmt()),
    "48 bits": sf.wav(WIDE, bits=48, mask=3),
    "RIFX": sf.riff(sf.fmt(order=">"), sf.chunk(b"data", BIG, ">"), magic=b"RIFX"),
    "extensible RIFX by SoX": sf.riff(
        altered(sf.fmt(order=">", mask=3), 32, b"\0\1\0\0"), sf.chunk(b"data", BIG, ">"),
        magic=b"RIFX"),
    "a mask of too many speakers": sf.wav(LITTLE, mask=0x3F),
    "RF64": sf.rf64(LITTLE, after=sf.chunk(b"mine", b"not sound")),
    "COMM last": sf.aiff(sf.ssnd(BIG), sf.chunk(b"ANNO", bytes(200001), ">"), sf.comm()),
    "streamed AIFF": sf.aiff(sf.comm(), sf.ssnd(BIG, size=0)),
    "sowt": sf.aiff(sf.comm(code=b"sowt"), sf.ssnd(LITTLE), kind=b"AIFC"),
    "streamed AU": sf.au(BIG, size=0xFFFFFFFF),
    "little-endian AU": sf.au(LITTLE, order="<"),
    "snd with spare bytes": SND + b"spare",
    "snd with a wrong offset": SND[:24] + struct.pack(">I", 14) + SND[28:],
    "snd of format 2": sf.snd((sf.SOUND, 0, sf.extended_sound(BIG)), form=2),
    "snd of two buffers": sf.snd((sf.BUFFER, 0, sf.extended_sound(BIG[:400])),
                                 (sf.BUFFER, 0, sf.extended_sound(BIG[400:]))),
    "resource fork": FORK,
    "AppleSingle": sf.apple_single(FORK, b"a data fork that is not sound"),
    "AppleDouble": sf.apple_single(FORK, magic=0x51607),
    "MacBinary I": sf.macbinary(FORK, version=1),
    "MacBinary II": sf.macbinary(FORK),
    "AIFF in MacBinary": sf.macbinary(sf.resource_fork(b"icon", kind=b"ICN#"), AIFF),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_every_form_gives_the_same_samples(name):
    samples, rate, said = read(ORDINARY[name])
    assert (rate, said) == (8000, "")
    np.testing.assert_array_equal(samples * 32768, SAMPLES)


@pytest.mark.parametrize("content", [sf.wav(b""), sf.wav(b"") + sf.LIST, sf.aiff(sf.comm()),
                                     sf.au(b"")], ids=["WAV", "WAV and LIST", "AIFF", "AU"])
def test_a_file_of_no_frames_is_no_error(content):
    assert samples_of(content).shape == (0, 2)


def test_a_pad_byte_that_an_aifc_file_counts_is_not_played():
    content = sf.aiff(sf.comm(1, code=b"ulaw", frames=3), sf.ssnd(b"\xff\xff\xff\0"), kind=b"AIFC")
    assert samples_of(content).tolist() == [[0]] * 3


FLAWED = {
    "truncated WAV": (sf.wav(LITTLE)[:-2001], 999, "truncated"),
    "truncated stream": (sf.wav(LITTLE, 0)[:-2001], 999, "truncated"),
    "truncated AIFF": (AIFF[:-2000], 1000, "truncated"),
    "truncated AU": (sf.au(BIG)[:-2000], 1000, "truncated"),
    "truncated snd": (SND[:-2000], 1000, "truncated"),
    "snd overruns its resource": (sf.resource_fork(SND[:-2000]), 1000, "truncated"),
    "snd among notes": (sf.snd((sf.WAIT, 0, 0), (sf.BUFFER, 0, sf.extended_sound(BIG)))[:-2000],
                        1000, "truncated"),
    "half a frame": (sf.wav(LITTLE[:402]), 100, "middle of a frame"),
    "size too small": (sf.wav(LITTLE, 400), 100, "5600 bytes beyond"),
    "AU size too small": (sf.au(BIG, size=400), 100, "5600 bytes beyond"),
    "two files joined": (sf.wav(LITTLE) * 2, 1500, "6044 bytes beyond"),
    "two resources": (sf.resource_fork(SND, SND), 1500, "2 'snd ' resources"),
}


@pytest.mark.parametrize("name", FLAWED)
def test_a_flawed_file_plays_what_it_can_and_warns(name):
    content, frames, warning = FLAWED[name]
    samples, _, said = read(content)
    assert warning in said
    np.testing.assert_array_equal(samples * 32768, SAMPLES[:frames])


REFUSED = {
    "empty": (b"", "empty"),
    "HTML": (b"\xef\xbb\xbf\n<!DOCTYPE html><title>404 Not Found</title>" * 9, "HTML page"),
    "JSON": (b'{"error": "quota exceeded"}', 'JSON text ("{"error": "quota exceeded"}")'),
    "text": ("Grüße ".encode() * 40, "looks like text"),
    "playlist": (b"#EXTM3U\n#EXTINF:2,\nsong.m4a\n", "playlist"),
    "picture": (b"\x89PNG\r\n\x1a\n" + bytes(200), "PNG image"),
    "noise": (np.random.default_rng(1).bytes(200000), "not a sound file"),
    "bare samples": (chord(50000).tobytes(), "not a sound file"),
    "zeroes": (bytes(5000), "not a sound file"),
    "only a tag": (sf.id3(bytes(5000))[:3000], "ID3 tag but no sound"),
    "half a header": (sf.wav(LITTLE)[:30], "ends before its fmt chunk"),
    "no data": (sf.riff(sf.fmt(), sf.LIST), "ends before its data chunk"),
    "no COMM": (sf.aiff(sf.ssnd(BIG)), "ends before its COMM chunk"),
    "no channels": (sf.wav(LITTLE, channels=0), "channels, not 0"),
    "no rate": (sf.wav(LITTLE, rate=0), "rate of 0 Hz"),
    "unknown codec": (sf.aiff(sf.comm(code=b"Odd!"), sf.ssnd(BIG), kind=b"AIFC"), "Odd!"),
    "unknown snd codec": (sf.snd((sf.BUFFER, 0, sf.compressed_sound(BIG, b"Odd!", 9))), "Odd!"),
    "endless voices": (sf.snd(*[(sf.SOUND, 0, sf.standard_sound(bytes(500000))),
                                (sf.FREQ, 0, 60)] * 9), "samples in all"),
    "no snd": (sf.resource_fork(b"icon", kind=b"ICN#"), "no 'snd ' resource"),
    "short fmt": (sf.riff(sf.chunk(b"fmt ", bytes(14)), DATA), "its fmt chunk is too short"),
    "short extensible fmt": (sf.wav(LITTLE, tag=0xFFFE), "extensible fmt chunk is too short"),
    "no bits": (sf.wav(LITTLE, bits=0), "not of 1 to 64 bits"),
    "WAV of no chunks": (sf.riff(sf.fmt(), b"\x80" * 99), "no chunk where one should begin"),
    "stereo G.722 WAV": (sf.wav(LITTLE, tag=0x28F), "G.722 plays only in mono"),
    "short COMM": (sf.aiff(sf.chunk(b"COMM", bytes(16), ">"), sf.ssnd(BIG)), "COMM chunk is too"),
    "AIFF of no chunks": (sf.aiff(sf.comm(), b"\x80" * 99), "no chunk where one should begin"),
    "SSND offset": (altered(AIFF, 46, b"\0\1"), "beyond the end of its SSND chunk"),
    "stereo G.722 AIFC": (sf.aiff(sf.comm(code=b"G722"), sf.ssnd(BIG), kind=b"AIFC"), "in mono"),
    "half an AU header": (sf.au(BIG)[:20], "ends before the end of its header"),
    "AU offset too small": (altered(sf.au(BIG), 7, b"\x08"), "begins inside its header"),
    "AU offset too large": (altered(sf.au(BIG), 5, b"\x08"), "ends before its sound begins"),
    "stereo G.722 AU": (sf.au(BIG, code=24), "G.722 plays only in mono"),
    "unknown AU codec": (sf.au(BIG, code=99), "(encoding 99)"),
    "half a CAF header": (b"caff\0\1\0\0desc", "ends before its desc chunk"),
    "half a W64 header": (b"riff\x2e\x91\xcf\x11" + bytes(40), "ends before its data chunk"),
    "W64 of no chunks": (b"riff\x2e\x91\xcf\x11" + bytes(99), "no chunk where one should begin"),
    "half a VOC header": (b"Creative Voice File\x1a", "ends before its first block"),
    "half a fork": (FORK[:-10], "ends before the end of its resource map"),
    "types beyond the map": (altered(FORK, MAP_AT + 24, b"\1"), "resource map is too short"),
    "too many types": (altered(FORK, MAP_AT + 28, b"\1\0ICN#"), "overruns the map"),
    "reference beyond the map": (altered(FORK, MAP_AT + 36, b"\1"), "is not in the map"),
    "resource beyond the fork": (altered(FORK, MAP_AT + 43, b"\1"), "before its 'snd ' resource"),
    "packed resource": (sf.resource_fork(b"\xa8\x9f\x65\x72" + SND), "unpack it first"),
    "empty resource": (sf.resource_fork(b""), "resource is empty"),
    "AppleSingle without entries": (sf.apple_single(FORK)[:25], "before its list of entries"),
    "AppleSingle with half of them": (sf.apple_single(FORK)[:40], "the end of its list"),
    "AppleSingle without its fork": (sf.apple_single(FORK)[:55], "before its resource fork"),
    "MacBinary without its data": (sf.macbinary(FORK, AIFF)[:130], "before its data fork"),
    "half the commands": (SND[:18], "commands is missing or cut short"),
    "half a sound header": (SND[:60], "it has no sound header"),
    "unknown command": (sf.snd((sf.NULL, 0, 0), (999, 0, 0)), "a command that does not exist"),
    "no sounding command": (sf.snd((sf.NULL, 0, 0)), "none of its commands makes a sound"),
    "ACE": (sf.snd((sf.BUFFER, 0, sf.compressed_sound(BIG, b"", 9, identity=1))), "ACE2"),
    "no wave table": (sf.snd((sf.WAVE_TABLE, 99, b"x"), (sf.NOTE, 9, 60)), "table is missing"),
    "wide sound among notes": (
        sf.snd((sf.WAIT, 0, 0), (sf.BUFFER, 0, sf.extended_sound(WIDE, bits=48))), "32 bits"),
    "too many sounds": (sf.snd(*[(sf.BUFFER, 0, sf.standard_sound(b"x"))] * 257), "most 256"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_play_is_refused_with_its_cause(name):
    content, cause = REFUSED[name]
    assert cause in refusal_of(content)


def test_rates_may_be_fractional_or_beyond_fixed_point():
    assert info("-", input=sf.aiff(sf.comm(rate=8912.75), sf.ssnd(BIG)))["rate"] == 8912.75
    assert info("-", input=sf.snd((sf.BUFFER, 0, sf.extended_sound(BIG, rate=96000))))["rate"] \
        == 96000


def test_an_aiff_layout_puts_the_channels_in_order():
    surround = chord(500, 6)
    centre_first = sf.chunk(b"CHAN", struct.pack(">HH8x", 124, 6), ">")
    stored = surround[:, [2, 0, 1, 4, 5, 3]].astype(">i2").tobytes()
    for content in (sf.aiff(sf.comm(6), centre_first, sf.ssnd(stored)),
                    encode(surround, "-f aiff")):
        np.testing.assert_array_equal(samples_of(content) * 32768, surround)


def described(*labels):
    return struct.pack(">8xI", len(labels)) + b"".join(struct.pack(">I16x", n) for n in labels)


@pytest.mark.parametrize("layout, order, mask", [
    (struct.pack(">HHI4x", 1, 0, 0x107), [0, 1, 2, 3], 0x107),
    (described(3, 1, 2, 4), [1, 2, 0, 3], 0xF),
    (described(5, 6, 33, 34), [2, 3, 0, 1], 0x630),
    (described(3, 1, 2, 999), [0, 1, 2, 3], 0),
    (b"short", [0, 1, 2, 3], 0),
], ids=["bitmap", "labels", "sides and rear", "unknown label", "too short"])
def test_an_aiff_layout_may_list_its_speakers(layout, order, mask):
    stored = chord(500, 4)
    wav = sndmgr("convert", "-", "-", input=sf.aiff(
        sf.comm(4), sf.chunk(b"CHAN", layout, ">"), sf.ssnd(stored.astype(">i2").tobytes()))).stdout
    assert struct.unpack_from("<I", wav, wav.index(b"fmt ") + 28) == (mask,)
    assert wav.endswith(stored[:, order].tobytes())


def test_a_channel_mask_says_where_each_channel_goes():
    only_third = (chord(500, 3) * [0, 0, 1]).astype("<i2").tobytes()
    centre, back_left = (read(sf.wav(only_third, channels=3, mask=mask), "--channels", 2)[0]
                         for mask in (0x07, 0x13))
    assert centre.any() and np.array_equal(centre[:, 0], centre[:, 1])
    assert back_left[:, 0].any() and not back_left[:, 1].any()


def test_notes_have_their_pitch_length_and_loudness():
    samples, rate, _ = read(sf.snd((sf.NOTE, 400, 69), (sf.REST, 200, 0), (sf.AMP, 51, 0),
                                   (sf.FREQ, 0, 81), (sf.WAIT, 400, 0), (sf.QUIET, 0, 0)))
    first, rest, second, tail = np.split(samples, np.array([2, 3, 5]) * rate // 10)
    assert (loudest_hertz(first, rate), loudest_hertz(second, rate)) == (440, 880)
    assert second.std() / first.std() == pytest.approx(0.2, rel=0.1)
    assert not rest.any() and len(tail) < rate // 50


CYCLE = np.round(128 + 100 * np.sin(np.arange(32) * np.pi / 16)).astype("u1").tobytes()


@pytest.mark.parametrize("voice, hertz", [
    ((sf.WAVE_TABLE, len(CYCLE), CYCLE), 880),
    ((sf.SOUND, 0, sf.standard_sound(CYCLE * 4, loop=(32, 96), note=69)), 500),
], ids=["wave table", "looped sample"])
def test_notes_play_on_a_voice(voice, hertz):
    samples, rate, _ = read(sf.snd(voice, (sf.VOLUME, 0, 0x0080_0100), (sf.NOTE, 1000, 81)))
    assert len(samples) == rate // 2
    assert list(loudest_hertz(samples[rate // 4:], rate)) == [hertz, hertz]
    np.testing.assert_allclose(samples[:, 1], samples[:, 0] / 2)


def test_a_rate_multiplier_changes_a_buffer():
    samples, rate, _ = read(sf.snd((sf.RATE_MULTIPLIER, 0, 0x20000),
                                   (sf.BUFFER, 0, sf.standard_sound(CYCLE * 100))))
    assert (len(samples), loudest_hertz(samples, rate)) == (1600, 500)


def test_a_rate_command_counts_from_22_kilohertz():
    samples, rate, _ = read(sf.snd((sf.RATE, 0, 0x10000),
                                   (sf.BUFFER, 0, sf.standard_sound(CYCLE * 696))))
    assert loudest_hertz(samples, rate) == pytest.approx(22254.545 / len(CYCLE), abs=1)


def test_a_timbre_of_zero_is_a_sine():
    samples = samples_of(sf.snd((sf.TIMBRE, 0, 0), (sf.NOTE, 1000, 69)))[2400:-2400]
    assert samples.max() / samples.std() == pytest.approx(np.sqrt(2), rel=0.001)
