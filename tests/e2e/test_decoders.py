"""The formats that go through a decoder child, by way of `sndmgr convert` and `sndmgr info`."""

import os
import pathlib
import re
import shutil
import struct

import numpy as np
import pytest

import sound_files as sf
from commands import background
from harness import PATIENCE, SNDMGR, read_wav
from offline import convert, ffmpeg, info
from reading import (chord, encode, loudest_hertz, read, refusal_of, samples_of, signal_to_noise,
                     song, sox)

SONG = chord(96000)
WITHOUT_FFMPEG = {**os.environ, "PATH": "/nonexistent"}
MP3, FLAC, VORBIS, OPUS = "-f mp3", "-f flac", "-f ogg -c libvorbis", "-f ogg -c libopus"
M4A, WEBM, WMA = "-f ipod", "-f webm -c libopus", "-f asf"


@pytest.mark.parametrize("flags, piped, bits, needs_ffmpeg", [
    (FLAC, False, 16, False),
    (FLAC, True, 16, False),
    (FLAC + " -sample_fmt s32", False, 24, False),
    ("-f caf", False, 16, False),
    ("-f caf", True, 16, False),
    ("-f caf -c alac", False, 16, True),
    ("-f w64", False, 16, False),
    ("-f w64", True, 16, False),
    ("-f voc", False, 16, True),
    ("-f ipod -c alac", False, 16, True),
    ("-f ogg -c flac", True, 16, True),
])
def test_lossless_files_keep_their_samples_and_width(flags, piped, bits, needs_ffmpeg, tmp_path):
    out = convert("-", tmp_path / "out.wav", input=song(flags, piped=piped),
                  env=None if needs_ffmpeg else WITHOUT_FFMPEG)
    np.testing.assert_array_equal(read_wav(out)[0] * 32768, SONG)
    assert info(out)["encoding"] == f"s{bits}le"


def test_doubles_come_through_libsndfile():
    np.testing.assert_array_equal(samples_of(song("-f caf -c pcm_f64le")) * 32768, SONG)


@pytest.mark.parametrize("piped", [False, True])
def test_extensible_w64_keeps_its_floats(piped):
    samples, _, said = read(song("-f w64 -c pcm_f32le", piped=piped), env=WITHOUT_FFMPEG)
    assert said == ""
    np.testing.assert_array_equal(samples * 32768, SONG)


@pytest.mark.parametrize("kind", ["voc", "sph", "sf", "avr", "paf", "mat4", "mat5", "pvf", "sds",
                                  "htk"])
def test_the_rest_of_libsndfile_plays(kind):
    samples = chord(4000, 1)
    ours, _, said = read(sox(samples, "-t", kind), env=WITHOUT_FFMPEG)
    assert said == ""
    np.testing.assert_array_equal(ours * 32768, samples)


def test_an_mpc_2000_sample_plays():
    header = struct.pack("<2s17sBxB4x3IxBH", b"\1\4", b"name".ljust(17), 100, 1, *[len(SONG)] * 3,
                         1, 48000)
    np.testing.assert_array_equal(samples_of(header + SONG.tobytes()) * 32768, SONG)


@pytest.mark.parametrize("flags, encoding, most_padding", [
    (MP3, "mp3", 0), (VORBIS, "vorbis", 0), (OPUS, "opus", 0), (WEBM, "opus", 0),
    (M4A, "aac", 1024), (M4A + " -movflags faststart", "aac", 1024),
])
def test_lossy_files_begin_and_end_where_they_should(flags, encoding, most_padding):
    samples = samples_of(song(flags))
    assert 0 <= len(samples) - len(SONG) <= most_padding
    assert signal_to_noise(samples[:len(SONG)], SONG) > 18
    assert info("-", input=song(flags))["encoding"] == encoding


@pytest.mark.parametrize("flags, most_padding", [
    (MP3 + " -q:a 4 -write_xing 0", 2400), ("-f mp2", 1200), ("-f adts", 2100),
    ("-f wav -c mp3", 2400), ("-f wav -c adpcm_ms", 1100), ("-f wav -c adpcm_ima_wav", 1100),
])
def test_streams_without_a_length_play_whole(flags, most_padding):
    # Noise first: a length guessed from the size of the first frame would be far too short.
    samples = SONG.copy()
    samples[:9600] = np.random.default_rng(1).integers(-9000, 9000, (9600, 2))
    ours, _, said = read(encode(samples, flags, piped=True),
                         env=None if flags == "-f adts" else WITHOUT_FFMPEG)
    assert said == ""
    assert 0 <= len(ours) - len(SONG) <= most_padding
    assert list(loudest_hertz(ours[-12000:-2400], 48000)) == [440, 660]


@pytest.mark.parametrize("flags", ["-t wav -e gsm-full-rate", "-t wav -e ms-adpcm",
                                   "-t w64 -e ima-adpcm", "-t wav -B -e gsm-full-rate"])
def test_block_codecs_end_with_their_last_block(flags):
    samples = samples_of(sox(chord(8000, 1, rate=8000), *flags.split()))
    assert 8000 <= len(samples) <= 8080 and loudest_hertz(samples[:8000], 8000) == 440


@pytest.mark.parametrize("flags, rate", [("-f au -c g726le", 8000), ("-f wav -c g726", 8000),
                                         ("-f wav -c g722", 16000)])
def test_telephone_codecs_play(flags, rate):
    samples = samples_of(encode(chord(rate, 1, rate=rate), flags, rate=rate))
    assert rate <= len(samples) <= rate + 120 and loudest_hertz(samples[:rate], rate) == 440


def test_a_video_without_sound_says_so():
    video = ffmpeg("-f", "lavfi", "-i", "color=s=16x16:d=0.1", "-c", "rawvideo", "-f", "avi", "-")
    assert "the AVI file has no sound in it" in refusal_of(video)


def test_what_follows_compressed_sound_is_judged_like_any_other():
    content = song("-f wav -c adpcm_ms")
    np.testing.assert_array_equal(samples_of(content + sf.LIST), samples_of(content))
    assert "3000 bytes beyond" in read(content + content[-3000:])[2]


@pytest.mark.parametrize("flags", ["-f wav -c adpcm_ms", "-f wav -c adpcm_ima_wav"])
@pytest.mark.parametrize("size, after", [(0, b""), (0xFFFFFFFF, sf.LIST)], ids=["0", "LIST"])
def test_streamed_compressed_wav_plays_whole_and_no_more(flags, size, after):
    header, _, rest = song(flags).partition(b"data")
    streamed = header + sf.chunk(b"data", rest[4:], size=size) + after
    np.testing.assert_array_equal(samples_of(streamed), samples_of(song(flags)))


def test_sound_beyond_an_empty_caf_chunk_is_warned_of():
    header, _, rest = song("-f caf").partition(b"data")
    assert "384000 bytes beyond" in read(header + b"data" + (4).to_bytes(8, "big") + rest[8:])[2]


def caf_filler(size):
    return b"free" + size.to_bytes(8, "big") + bytes(size)


@pytest.mark.parametrize("flags, filler, env", [
    ("-f wav -c adpcm_ms", sf.chunk(b"JUNK", bytes(300000)), WITHOUT_FFMPEG),
    ("-f caf", caf_filler(47000), WITHOUT_FFMPEG),
    ("-f caf", caf_filler(300000), None),
    ("-f caf -c alac", caf_filler(300000), None),
], ids=["WAV", "CAF", "larger CAF", "ALAC"])
def test_a_large_chunk_before_the_sound_makes_no_difference(flags, filler, env):
    samples, _, said = read(song(flags).replace(b"data", filler + b"data", 1), env=env)
    assert said == ""
    np.testing.assert_array_equal(samples, samples_of(song(flags)))


def test_tags_make_no_difference():
    cover = sf.id3(np.random.default_rng(1).bytes(500000))
    for content in (song(MP3), song(FLAC), song(FLAC, piped=True), song("-f w64")):
        np.testing.assert_array_equal(samples_of(cover + content + b"TAG" + bytes(125)),
                                      samples_of(content))


def test_an_mp3_stream_may_begin_in_the_middle_of_a_frame():
    samples = samples_of(song(MP3, piped=True)[1000:])
    assert len(samples) > len(SONG) - 4000
    assert list(loudest_hertz(samples[-12000:-2400], 48000)) == [440, 660]


def in_free_format(content):
    """An MP3 stream of 128 kbit/s at 44.1 kHz, whose headers no longer name that rate."""
    frames, at = bytearray(content), 0
    while at < len(frames):
        frames[at + 2] &= 0x0F
        at += 417 + (frames[at + 2] >> 1 & 1)
    return bytes(frames)


def test_free_format_mp3_plays():
    content = song(MP3 + " -ar 44100 -b:a 128k -id3v2_version 0", piped=True)
    np.testing.assert_array_equal(samples_of(in_free_format(content)), samples_of(content))
    assert "not a sound file" in refusal_of(in_free_format(content)[:500] + bytes(9000))


@pytest.mark.parametrize("flags, most_padding", [(MP3, 5000), (FLAC, 0), (VORBIS, 0), (OPUS, 0)])
def test_joined_files_play_one_after_the_other(flags, most_padding):
    samples = samples_of(song(flags) + song(flags, seconds=1))
    assert 0 <= len(samples) - 3 * 48000 <= most_padding


@pytest.mark.parametrize("first, second", [
    (M4A, M4A), (M4A + " -movflags faststart", MP3), (WMA, WMA), ("-f caf", "-f caf"),
    ("-f w64", "-f w64"), ("-f voc", "-f voc"), (VORBIS, MP3),
])
def test_a_joined_file_that_does_not_play_is_warned_of(first, second):
    found = info("-", input=song(first) + song(second))
    assert found["frames"] == pytest.approx(len(SONG), abs=2048)
    counted = re.search(r"followed by (\d+) bytes of something else", found["warning"])
    assert int(counted[1]) == pytest.approx(len(song(second)), abs=64)


def test_what_follows_a_flac_file_is_warned_of_unless_it_is_a_tag():
    assert "the rest was not played" in info("-", input=song(FLAC) + song(MP3))["warning"]
    assert "warning" not in info("-", input=song(FLAC) + sf.ape(b"cover" * 9000))


@pytest.mark.parametrize("content", [
    lambda: song(M4A) + sf.ape(b"cover" * 99) + b"TAG" + b"x" * 125,
    lambda: song(M4A) + b"\0\0\0\1free" + (116).to_bytes(8, "big") + b"x" * 100,
    lambda: song(VORBIS) + bytes(5000), lambda: song("-f caf") + b"\r\n",
    lambda: song(WMA), lambda: song(WMA, piped=True), lambda: song("-f avi", piped=True),
    lambda: sox(chord(4001, 1), "-t", "8svx"),
], ids=["tags", "large box", "zeroes", "newline", "WMA", "piped WMA", "piped AVI", "8SVX"])
def test_a_whole_file_is_not_warned_of(content):
    assert "warning" not in info("-", input=content())


def test_a_chained_ogg_that_changes_its_format_warns():
    samples, _, said = read(song(VORBIS) + encode(chord(4800, 1), VORBIS))
    assert len(samples) == len(SONG) and "another rate or number of channels" in said


@pytest.mark.parametrize("flags", [VORBIS, OPUS, OPUS + " -mapping_family 255", FLAC, M4A,
                                   "-f caf", "-f caf -c alac"])
def test_surround_channels_come_in_the_order_of_wav(flags):
    samples = samples_of(encode(chord(12000, 6), flags))[:9600]
    assert list(loudest_hertz(samples, 48000)) == [440, 660, 880, 55, 1320, 1760]


@pytest.mark.parametrize("flags, piped", [
    (MP3, False), (MP3, True), (FLAC, False), (FLAC, True), (VORBIS, False), (OPUS, False),
    ("-f caf", False), ("-f w64", False), ("-f wav -c adpcm_ms", False), (WEBM, False),
    (M4A + " -movflags faststart", False), ("-f avi", False), ("-f ogg -c flac", True),
])
def test_a_truncated_file_plays_what_is_there_and_warns(flags, piped):
    content = song(flags, piped=piped)
    samples, _, said = read(content[:len(content) * 4 // 5 + 1])
    assert "truncated" in said
    assert 0.4 < len(samples) / len(SONG) < 0.85
    assert list(loudest_hertz(samples[4800:14400], 48000)) == [440, 660]


def test_a_wma_file_that_lacks_whole_packets_warns():
    assert "truncated" in info("-", input=song(WMA)[:-2 * 3200])["warning"]


@pytest.mark.parametrize("kind", ["voc", "8svx", "sds"])
def test_a_truncated_old_file_warns_and_invents_nothing(kind):
    whole = chord(4000, 1) // 256 * 256
    content = sox(whole, "-t", kind)
    samples, _, said = read(content[:len(content) * 4 // 5])
    assert "truncated" in said and 3000 < len(samples) < 3200
    np.testing.assert_array_equal(samples * 32768, whole[:len(samples)])


@pytest.mark.parametrize("flags", [MP3, FLAC, VORBIS])
def test_damage_in_the_middle_is_warned_of(flags):
    content = song(flags, seconds=4)
    middle = len(content) // 2
    samples, _, said = read(content[:middle] + bytes(2000) + content[middle + 2000:])
    assert "damaged" in said and np.abs(samples).max() < 0.6


def test_an_mp3_is_not_searched_without_end_for_its_next_frame():
    content = song(MP3, piped=True)
    samples, _, said = read(content + bytes(33 << 20) + content)
    assert "the rest was not played" in said and len(samples) < 1.1 * len(SONG)


def test_an_mp3_without_a_whole_frame_is_refused():
    assert "no whole frame" in refusal_of(song("-f wav -c mp3")[:200])


def test_noise_after_the_start_of_an_mp3_is_not_played():
    start = song(MP3)[:8000]
    samples, _, said = read(start + np.random.default_rng(1).bytes(300000))
    assert "damaged" in said and len(samples) <= len(read(start)[0]) + 1152


@pytest.mark.parametrize("flags, name", [(FLAC, "FLAC"), (VORBIS, "Ogg"), (M4A, "M4A"),
                                         (WEBM, "WebM")])
def test_a_file_that_is_noise_after_its_signature_is_refused(flags, name):
    refusal = refusal_of(song(flags)[:28] + np.random.default_rng(1).bytes(20000))
    assert f"the {name} file" in refusal and "damaged" in refusal


def test_a_valid_file_of_no_frames_is_no_error():
    assert samples_of(encode(chord(0), FLAC)).shape == (0, 2)


@pytest.mark.parametrize("flags, name", [(M4A, "M4A"), (WEBM, "WebM"), ("-f adts", "AAC")])
def test_without_ffmpeg_the_error_names_the_format_and_the_package(flags, name):
    refusal = refusal_of(song(flags), env=WITHOUT_FFMPEG)
    assert f"the {name} file" in refusal and "install the package ffmpeg" in refusal


def test_a_playlist_opens_nothing(tmp_path):
    (tmp_path / "song.aac").write_bytes(song("-f adts"))
    hls = f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{tmp_path}/song.aac\n#EXT-X-ENDLIST\n"
    for playlist in (hls, "ffconcat version 1.0\nfile song.aac\n"):
        assert "playlist" in refusal_of(playlist.encode(), cwd=tmp_path)
        # Disguised, so that ffmpeg gets to see it.
        assert "the WebM file" in refusal_of(b"\x1a\x45\xdf\xa3\n" + playlist.encode(),
                                             cwd=tmp_path)


@pytest.fixture(scope="module")
def lone_sndmgr(tmp_path_factory):
    """A copy of the command, which runs whatever decoder is put beside it."""
    return shutil.copy(SNDMGR, tmp_path_factory.mktemp("lone"))


def format_note(code):
    return struct.pack("=6Iq160x", 0, 8000, 1, 0, int.from_bytes(code, "big"), 16, -1)


@pytest.mark.parametrize("signature, script, said, cause", [
    (b"fLaC", "exit 103", b"", "this system cannot confine a decoder"),
    (b"fLaC", "ulimit -c 0; kill -XCPU $$", b"", "too much processor time"),
    (b"fLaC", "cat said >&3", b"sound", "without saying its format"),
    (b"fLaC", "cat said >&4; cat said >&3", format_note(b"ulaw"), "did not give PCM"),
    (b"#!AMR", "cat said >&3", sf.wav(bytes(8)), "not give the samples that were asked"),
], ids=["unconfined", "spinning", "no format", "compressed", "wrong width"])
def test_a_decoder_is_not_believed(lone_sndmgr, tmp_path, signature, script, said, cause):
    decoder = pathlib.Path(lone_sndmgr).with_name("sndmgr-decode")
    decoder.write_text(f"#!/bin/sh\ncd '{tmp_path}'\n{script}\n")
    decoder.chmod(0o755)
    (tmp_path / "said").write_bytes(said)
    with background("info", "-", program=lone_sndmgr) as process:
        _, errors = process.communicate(signature + bytes(100), PATIENCE)
    assert process.returncode == 1 and cause in errors.decode()
