"""The compressors and decompressors, through `sndmgr convert`, against FFmpeg."""

import subprocess
import zlib

import numpy as np
import pytest

from offline import convert, decode, ffmpeg_decode
from test_corpus import CORPUS

RATE = 22050
SECTOR_GROUPS = 18
GROUP_BYTES = 128
# The least signal-to-noise ratio on speech, in dB.
QUALITY = {"mace3": 20, "mace6": 13, "ulaw": 36, "alaw": 36, "ima4": 26, "cdxa4": 32, "cdxa2": 55}
# FFmpeg rounds MACE 6:1 in its own way, which is now and then one 8-bit step from Apple's.
TOLERANCE = {"mace6": 257}
IN_FFMPEG = ["mace3", "mace6", "ulaw", "alaw", "ima4"]


@pytest.fixture(scope="module")
def speech():
    wav = subprocess.run(["espeak-ng", "--stdout", "The quick brown fox jumps over the lazy dog."],
                         check=True, capture_output=True).stdout
    return np.frombuffer(wav[wav.index(b"data") + 8:], "<i2")


@pytest.fixture
def corpus():
    if not CORPUS.is_dir():
        pytest.skip("no corpus: set SNDMGR_CORPUS")
    return CORPUS


def encode(folder, samples, encoding, channels, extension):
    return convert("-", folder / f"{encoding}-{channels}.{extension}", "--encoding", encoding,
                   "--raw", f"s16le:{RATE}:{channels}", input=samples.astype("<i2").tobytes())


def spread(speech, channels):
    """Interleaves speech with, on the right, the same backwards and loud enough to clip."""
    loud = np.clip(speech[::-1].astype(int) * 3, -32768, 32767)
    return np.stack([speech, loud][:channels], axis=1).ravel()


def as_sectors(groups, channels):
    """4-bit sound groups as on a CD-ROM XA disc, which is how FFmpeg takes them."""
    size = SECTOR_GROUPS * GROUP_BYTES
    header = b"\0" + b"\xff" * 10 + b"\0" * 4 + b"\2" + bytes([0, 0, 0x64, channels - 1]) * 2
    return b"".join(header + groups[at:at + size].ljust(size + 24, b"\0")
                    for at in range(0, len(groups), size))


def assert_agree(ours, theirs, encoding):
    assert len(ours) == len(theirs), encoding
    assert np.abs(ours - theirs).max() <= TOLERANCE.get(encoding, 0), encoding
    assert np.mean(ours != theirs) < 0.01, encoding


@pytest.mark.parametrize("encoding", QUALITY)
def test_speech_keeps_its_quality_and_its_timing(tmp_path, speech, encoding):
    decoded = decode(encode(tmp_path, speech, encoding, 1, "aifc"))
    assert 0 <= len(decoded) - len(speech) < 224
    error = decoded[:len(speech)] - speech
    assert 10 * np.log10(np.sum(speech ** 2.0) / np.sum(error ** 2.0)) > QUALITY[encoding]


def assert_all_agree(encodings_by_path):
    for (path, encoding), theirs in zip(encodings_by_path.items(),
                                        ffmpeg_decode(encodings_by_path)):
        assert_agree(decode(path), theirs, encoding)


def test_ffmpeg_decodes_what_we_compress(tmp_path, speech):
    assert_all_agree({encode(tmp_path, spread(speech, count), encoding, count, "aifc"): encoding
                      for encoding in IN_FFMPEG for count in (1, 2)})


def random_file(folder, encoding):
    packets = np.random.default_rng(1).integers(0, 256, (1000, 34), "u1")
    if encoding == "ima4":
        packets[:, 1] = packets[:, 1] % 89
    path = convert("-", folder / f"{encoding}.aifc", "--raw", f"{encoding}:{RATE}:2",
                   input=packets.tobytes())
    assert path.read_bytes().endswith(packets.tobytes())
    return path


def test_random_packets_decode_as_in_ffmpeg(tmp_path):
    """These reach what no compressor writes, such as the wrap of MACE's row."""
    assert_all_agree({random_file(tmp_path, encoding): encoding for encoding in IN_FFMPEG})


@pytest.mark.parametrize("channels", [1, 2])
def test_ffmpeg_decodes_our_4_bit_sound_groups(tmp_path, speech, channels):
    path = encode(tmp_path, spread(speech, channels), "cdxa4", channels, "raw")
    groups = np.fromfile(path, "u1").reshape(-1, GROUP_BYTES)
    assert np.array_equal(groups[:, 0:4], groups[:, 4:8])
    assert np.array_equal(groups[:, 8:12], groups[:, 12:16])
    (tmp_path / "disc").write_bytes(as_sectors(groups.tobytes(), channels))
    ours = decode(path, "--raw", f"cdxa4:37800:{channels}")
    assert_agree(ours, ffmpeg_decode([tmp_path / "disc"], "-f", "psxstr")[0][:len(ours)], "cdxa4")


@pytest.mark.parametrize("channels", [1, 2])
def test_8_bit_sound_groups_decode_like_their_4_bit_equals(tmp_path, channels):
    """FFmpeg has no 8-bit mode, but an 8-bit code with a low half of zero is a 4-bit code."""
    random = np.random.default_rng(channels)
    count = SECTOR_GROUPS
    parameters = random.integers(0, 4, (count, 8)) << 4 | random.integers(0, 9, (count, 8))
    codes = random.integers(0, 16, (count, 28, 8))
    narrow = np.hstack([parameters[:, :4], parameters, parameters[:, 4:],
                        (codes[:, :, 0::2] | codes[:, :, 1::2] << 4).reshape(count, -1)])
    wide = np.hstack([np.hstack([np.tile(parameters[:, half], 4),
                                 (codes[:, :, half] << 4).reshape(count, -1)])
                      for half in (slice(0, 4), slice(4, 8))])
    (tmp_path / "disc").write_bytes(as_sectors(narrow.astype("u1").tobytes(), channels))
    wide.astype("u1").tofile(tmp_path / "wide")
    assert_agree(decode(tmp_path / "wide", "--raw", f"cdxa2:37800:{channels}"),
                 ffmpeg_decode([tmp_path / "disc"], "-f", "psxstr")[0], "cdxa2")


@pytest.mark.parametrize("encoding", ["ulaw", "alaw"])
def test_g711_rises_with_its_input_and_keeps_its_own_values(tmp_path, encoding):
    decoded = decode(encode(tmp_path, np.arange(-32768, 32768), encoding, 1, "au"))
    values = np.unique(decoded)
    assert np.all(np.diff(decoded) >= 0)
    assert len(values) == {"ulaw": 255, "alaw": 256}[encoding]
    assert np.array_equal(decoded[values + 32768], values)


@pytest.mark.parametrize("encoding", ["mace3", "mace6", "ima4"])
def test_each_of_many_channels_is_coded_as_if_alone(tmp_path, speech, encoding):
    alone = decode(encode(tmp_path, speech[:9000], encoding, 1, "aifc"))
    five = np.zeros((9000, 5))
    five[:, 3] = speech[:9000]
    decoded = decode(encode(tmp_path, five, encoding, 5, "aifc")).reshape(-1, 5)
    assert np.array_equal(decoded[:, 3], alone)
    assert np.abs(decoded[:, [0, 1, 2, 4]]).max() <= 1


@pytest.mark.parametrize("name, checksum", [
    ("mac3-ch1", 0x6EF3F217), ("mac3-ch2", 0xFB70F4E5), ("mac6-ch1", 0x629F1EE0),
    ("mac6-ch2", 0x300B7A6C), ("ima4-ch1", 0x3AB59B37), ("ima4-ch2", 0x12896B68)])
def test_apples_files_decode_with_apples_rounding(tmp_path, corpus, name, checksum):
    path = corpus / f"toisto-aiff/compressed/compressed-{name}.aifc"
    raw = convert(path, tmp_path / "out.raw", "--encoding", "s16le")
    assert zlib.crc32(raw.read_bytes()) == checksum


@pytest.mark.parametrize("source, compressed", [("aiff-samplesize-16", "ima4-ch1"),
                                                ("aiff-channels-2-bei16", "ima4-ch2")])
def test_ima4_compresses_to_apples_bytes(tmp_path, corpus, source, compressed):
    ours = convert(corpus / f"toisto-aiff/aiff/{source}.aiff", tmp_path / "out.raw",
                   "--encoding", "ima4").read_bytes()
    apples = (corpus / f"toisto-aiff/compressed/compressed-{compressed}.aifc").read_bytes()
    assert len(ours) > 2000 and ours in apples


@pytest.mark.parametrize("encoding", QUALITY)
def test_the_daemon_plays_packets_that_are_cut_anywhere(tmp_path, start, speech, encoding):
    path = encode(tmp_path, spread(speech[:9000], 2), encoding, 2, "raw")
    packets = path.read_bytes()
    daemon = start("--rate", RATE, "--fifo", 256, clock="free")
    client = daemon.channel()
    client.call("channel.play", format={"encoding": encoding, "rate": RATE, "channels": 2})
    for at in range(0, len(packets), 333):
        client.send("channel.write", packets[at:at + 333], reply=False)
    assert client.call("channel.end")["status"] == "completed"
    expected = decode(path, "--raw", f"{encoding}:{RATE}:2")
    assert np.array_equal(daemon.recording().ravel() * 32768, expected)
