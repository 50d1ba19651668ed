"""Unmodified ALSA programs, and single ALSA calls, through the plug-in."""

import errno
import os
import pathlib
import re
import select
import signal
import subprocess

import numpy as np
import pytest

from harness import BUILD, PATIENCE, SNDMGR, noise, read_wav, wait_until, wav_bytes
from pulse import private_audio_env

PLUGIN = BUILD / "clients" / "alsa" / "libasound_module_pcm_sndmgr.so"
SOUND = noise(48000)
SETUP, PREPARED, RUNNING, XRUN, DRAINING, PAUSED, DISCONNECTED = 1, 2, 3, 4, 5, 6, 8
BUFFER, PERIOD = 9600, 2400  # the probe's


class Programs:
    """Runs programs whose only ALSA devices are those of the installed snippet."""

    def __init__(self, folder):
        self.folder = folder
        self.env = {"PATH": os.environ["PATH"], "HOME": str(folder), **private_audio_env(folder)}
        self.configure('pcm.!default "sndmgr"')

    def configure(self, text):
        snippet = (PLUGIN.parent / "50-sndmgr.conf").read_text()
        pathlib.Path(self.env["ALSA_CONFIG_PATH"]).write_text(
            f'{snippet}\npcm_type.sndmgr.!lib "{PLUGIN}"\n{text}\n')

    def start(self, daemon, *command, **variables):
        env = {**self.env, "SNDMGR_SERVER": daemon.address, **variables}
        return subprocess.Popen([str(word) for word in command], env=env, cwd=self.folder,
                                text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                stderr=subprocess.PIPE)

    def run(self, daemon, *command, **variables):
        """Returns the exit status and what went to standard error."""
        return finish(self.start(daemon, *command, **variables))

    def play(self, daemon, *command, **variables):
        status, errors = self.run(daemon, *command, **variables)
        assert status == 0, errors

    def aplay(self, name, raw, *options, channels=2, rate=48000):
        """The command that plays bare frames. Without their count, aplay adds a silent period."""
        (self.folder / "in.raw").write_bytes(raw.tobytes())
        return ("aplay", "-q", "-traw", f"-f{name}", f"-c{channels}", f"-r{rate}", f"-s{len(raw)}",
                *options, "in.raw")


def finish(process):
    try:
        errors = process.communicate(timeout=PATIENCE)[1]
    finally:
        process.kill()
    return process.returncode, errors


def s16(samples):
    return (samples * 32768).astype("<i2")


def sounding(recording):
    """Without the silence that programs pad their last period with."""
    heard = np.flatnonzero(recording.any(axis=1))
    return recording[heard[0]:heard[-1] + 1]


@pytest.fixture
def programs(tmp_path):
    return Programs(tmp_path)


@pytest.mark.parametrize("command", [
    "aplay -q in.wav", "aplay -q --mmap in.wav", "aplay -q --nonblock in.wav",
    "ffmpeg -v error -i in.wav -f alsa default", "sox -qD in.wav -t alsa default"])
def test_programs_play_bit_for_bit(start, programs, command):
    daemon = start(clock="free")
    (programs.folder / "in.wav").write_bytes(wav_bytes(SOUND[:-77]))
    programs.play(daemon, *command.split())
    assert np.array_equal(sounding(daemon.recording()), SOUND[:-77])


def test_speaker_test_sounds_each_side_in_turn(start, programs):
    daemon = start(clock="free")
    programs.play(daemon, "speaker-test", "-c2", "-tsine", "-f1000", "-l1")
    left, right = (np.flatnonzero(side) for side in daemon.recording().T)
    assert len(left) > 48000 and len(right) > 48000 and left[-1] < right[0]
    second = daemon.recording()[:48000, 0]
    assert abs(np.abs(np.fft.rfft(second)).argmax() - 1000) <= 1  # ALSA 1.2.14's is a little sharp


def test_espeak_is_heard_as_it_writes_to_a_file(start, programs):
    daemon = start("--rate", 22050, "--channels", 1, clock="free")
    programs.play(daemon, "espeak-ng", "-w", "said.wav", "Someone is at the door")
    programs.play(daemon, "espeak-ng", "Someone is at the door")
    said = read_wav(programs.folder / "said.wav")[0]
    assert np.array_equal(sounding(daemon.recording()), sounding(said))


def test_sample_formats_and_separate_channels(start, programs):
    daemon = start(clock="free")
    sound = SOUND[:6000]
    wide = s16(sound).astype("<i4")
    for name, raw in [("S16_BE", s16(sound).astype(">i2")), ("S24_LE", wide << 8),
                      ("S24_3LE", (wide << 16).view("u1").reshape(-1, 2, 4)[..., 1:]),
                      ("S32_LE", wide << 16), ("FLOAT64_BE", sound.astype(">f8"))]:
        programs.play(daemon, *programs.aplay(name, raw, "--period-size=1000"))
    (programs.folder / "left.raw").write_bytes(s16(sound[:, 0]).tobytes())
    programs.play(daemon, *programs.aplay("S16_LE", s16(sound[:, 1]), "-I", "left.raw"))
    assert np.array_equal(sounding(daemon.recording()), np.tile(sound, (6, 1)))


@pytest.mark.parametrize("order", [[0, 1, 3, 4, 2], [0, 1, 4, 5, 2, 3]], ids=["5.0", "5.1"])
def test_surround_reaches_the_right_loudspeakers(start, programs, order):
    daemon = start("--channels", len(order), clock="free")
    sound = noise(6000, channels=len(order))
    programs.play(daemon, *programs.aplay("S16_LE", s16(sound[:, order]), channels=len(order)))
    assert np.array_equal(sounding(daemon.recording()), sound)


@pytest.mark.parametrize("rate", [48000, 44100])
@pytest.mark.parametrize("fifo, buffer", [(64, 32), (1024, 64), (1024, 1100), (16384, 256)])
def test_small_buffers_do_not_deadlock_on_the_free_clock(start, programs, fifo, buffer, rate):
    daemon = start("--fifo", fifo, clock="free")
    sound = SOUND[:35200]
    programs.play(daemon, *programs.aplay("S16_LE", s16(sound), f"--buffer-size={buffer}",
                                          f"--period-size={buffer // 2}", rate=rate))
    heard = daemon.recording()
    assert abs(len(heard) - len(sound) * 48000 / rate) <= 1
    assert rate != 48000 or np.array_equal(heard, sound)


@pytest.mark.threads
def test_a_small_buffer_does_not_deadlock_on_the_real_clock(start, programs):
    daemon = start("--fifo", 4096, clock="real")
    programs.play(daemon, *programs.aplay("S16_LE", s16(SOUND[:19200]), "--buffer-size=128"))
    # A busy machine may cause an underrun, whose fades reach zero.
    assert 19100 < daemon.recording().any(axis=1).sum() <= 19200


def test_run_captures_a_minute_bit_for_bit(programs):
    sound = np.tile(SOUND, (60, 1))
    subprocess.run([SNDMGR, "run", "--clock", "free", "--record", "out.wav", "--",
                    *programs.aplay("S16_LE", s16(sound))],
                   cwd=programs.folder, env=programs.env, check=True, timeout=PATIENCE)
    assert np.array_equal(read_wav(programs.folder / "out.wav")[0], sound)


def test_keys_and_variables_name_the_channel(daemon, programs):
    command = programs.aplay("S16_LE", s16(SOUND))
    watcher = daemon.connect()
    for options, variables, expected in [
            ([], {}, ("aplay", "music")),
            ([], {"SNDMGR_NAME": "Radio", "SNDMGR_ROLE": "effect"}, ("Radio", "effect")),
            (["-D", f"sndmgr:SERVER={daemon.address},ROLE=alert,NAME=Door"],
             {"SNDMGR_SERVER": "unix:absent", "SNDMGR_ROLE": "effect"}, ("Door", "alert"))]:
        with programs.start(daemon, *command, *options, **variables) as player:
            try:
                [channel] = wait_until(lambda: watcher.call("status")["channels"])
            finally:
                player.kill()
        assert (channel["name"], channel["role"]) == expected
        wait_until(lambda: watcher.advance(4800) and not watcher.call("status")["channels"])


def test_a_token_and_a_pinned_certificate(start, programs, identity, tmp_path):
    token = "a-token-for-the-plug-in-0123"
    (tmp_path / "token").write_text(token + "\n")
    daemon = start("--token-file", tmp_path / "token", "--tls-cert", identity[0], "--tls-key",
                   identity[1], clock="free")
    server = "tls:" + daemon.address.removeprefix("tls:")
    fingerprint = re.search("[0-9a-f]{64}", daemon.log())[0]
    programs.configure(f"""
        pcm.pinned {{ type sndmgr server "{server}" token "{token}" fingerprint "{fingerprint}" }}
        pcm.signed {{ type sndmgr server "{server}" token_file "token" ca_file "{identity[0]}" }}
        pcm.bare {{ type sndmgr }}""")
    command = programs.aplay("S16_LE", s16(SOUND))
    variables = {"SNDMGR_SERVER": server, "SNDMGR_FINGERPRINT": fingerprint}
    for wrong, cause in [({}, "needs a token"), ({"SNDMGR_TOKEN": "wrong"}, "rejected the token")]:
        status, errors = programs.run(daemon, *command, "-Dbare", **variables, **wrong)
        assert status != 0 and cause in errors and "Permission denied" in errors
    programs.play(daemon, *command, "-Dbare", **variables, SNDMGR_TOKEN=token)
    programs.play(daemon, *command, "-Dpinned")
    programs.play(daemon, *command, "-Dsigned")
    assert np.array_equal(daemon.recording(), np.tile(SOUND, (3, 1)))


def test_it_says_why_it_cannot_open(daemon, programs):
    programs.configure('pcm.default "sndmgr"\npcm.typo { type sndmgr sever "x" }\n'
                       'pcm.number { type sndmgr token 1234 }')
    aplay = programs.aplay("S16_LE", s16(SOUND))
    for command, variables, cause in [
            (aplay, {"SNDMGR_OUTPUT_CHILD": "1"}, "its own ALSA plug-in"),
            (aplay, {"SNDMGR_SERVER": "unix:absent"}, "unix:absent"),
            (aplay, {"SNDMGR_ROLE": "noise"}, "role"),
            ([*aplay, "-Dtypo"], {}, "unknown key sever"),
            ([*aplay, "-Dnumber"], {}, "token must be text in quotes"),
            (["arecord", "-d1", "out.wav"], {}, "only plays")]:
        status, errors = programs.run(daemon, *command, **variables)
        assert status == 1 and cause in errors


@pytest.mark.parametrize("frames", [4800, 48000], ids=["draining", "writing"])
@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_a_lost_daemon_is_an_error_and_not_a_hang(daemon, programs, fate, frames):
    timeout = {"SNDMGR_TIMEOUT": "1"} if fate == signal.SIGSTOP else {}
    player = programs.start(daemon, *programs.aplay("S16_LE", s16(SOUND[:frames])), **timeout)
    watcher = daemon.connect()
    wait_until(lambda: any(c["buffered_ms"] for c in watcher.call("status")["channels"]) or
               player.poll())
    daemon.process.send_signal(fate)
    status, errors = finish(player)
    daemon.kill()
    assert daemon.address in errors
    assert status != 0 or frames == 4800  # aplay ignores what snd_pcm_drain returns


@pytest.fixture(scope="module")
def probe_program(tmp_path_factory):
    program = tmp_path_factory.mktemp("probe") / "alsa_probe"
    subprocess.run(["cc", "-o", program, pathlib.Path(__file__).with_name("alsa_probe.c"),
                    "-lasound"], check=True)
    return program


class Probe:
    def __init__(self, process, daemon):
        self.process, self.clock = process, daemon.connect()

    def send(self, command):
        print(command, file=self.process.stdin, flush=True)

    def has_answered(self, seconds=0):
        return bool(select.select([self.process.stdout], [], [], seconds)[0])

    def answer(self):
        assert self.has_answered(PATIENCE)
        return int(self.process.stdout.readline())

    def __call__(self, command):
        self.send(command)
        return self.answer()

    def channel(self):
        return self.clock.call("status")["channels"][0]

    def fill(self):
        """Writes a buffer, which starts the sound, and waits for the daemon to have it."""
        assert self(f"write {BUFFER}") == BUFFER
        wait_until(lambda: self.channel()["buffered_ms"] > 150)


@pytest.fixture
def probe(daemon, programs, probe_program):
    process = programs.start(daemon, probe_program)
    yield Probe(process, daemon)
    status, errors = finish(process)
    assert status == 0, errors


def counted(daemon):
    """The numbers of the probe's frames that were heard."""
    left = daemon.recording()[:, 0]
    return left[left != 0] * 32768


def test_poll_and_delay_follow_the_daemon(daemon, probe):
    assert (probe("avail"), probe("poll 0"), probe("delay")) == (BUFFER, select.POLLOUT, 0)
    probe.fill()
    written = BUFFER
    while probe("poll 100") == select.POLLOUT:
        written += probe(f"write {PERIOD}")
    assert written <= BUFFER + PERIOD + 1024
    assert probe("avail") < PERIOD and probe(f"write {PERIOD}") == -errno.EAGAIN
    assert (probe("state"), probe("delay")) == (RUNNING, written)

    probe.clock.advance(7200)
    assert probe(f"poll {PATIENCE * 1000}") == select.POLLOUT and probe("avail") >= PERIOD
    heard = probe.channel()["frames"]
    wait_until(lambda: 0 <= probe("delay") - (written - heard) <= 512)
    assert abs(len(counted(daemon)) - heard) <= 1024


def test_drain_returns_when_the_last_frame_is_heard(daemon, probe):
    assert (probe("write 4800"), probe("nonblock 0")) == (4800, 0)
    probe.send("drain")
    wait_until(lambda: probe.channel()["buffered_ms"])
    probe.clock.advance(4700)
    assert not probe.has_answered(0.1)
    probe.clock.advance(2400)
    assert (probe.answer(), probe("state")) == (0, SETUP)
    assert np.array_equal(counted(daemon), np.arange(1, 4801))


def test_a_drain_that_does_not_block_is_awaited_with_poll(daemon, probe):
    probe.fill()
    assert probe("drain") == -errno.EAGAIN
    probe.clock.advance(BUFFER - 100)
    assert probe("poll 100") == 0 and probe("avail") > 0 and probe("state") == DRAINING
    probe.clock.advance(2400)
    assert (probe(f"poll {PATIENCE * 1000}"), probe("state")) == (select.POLLOUT, SETUP)
    assert np.array_equal(counted(daemon), np.arange(1, BUFFER + 1))


def test_pause_holds_the_sound_and_loses_nothing(daemon, probe):
    probe.fill()
    probe.clock.advance(2400)
    assert (probe("pause 1"), probe("state")) == (0, PAUSED)
    probe.clock.advance(4800)
    held = probe.channel()
    probe.clock.advance(24000)
    assert held["state"] == "paused" and probe.channel()["frames"] == held["frames"] < 4800
    wait_until(lambda: probe("delay") == BUFFER - held["frames"])
    assert (probe("pause 0"), probe("drain")) == (0, -errno.EAGAIN)
    wait_until(lambda: probe.clock.advance(2400) and probe("drain") == 0)
    heard = counted(daemon)
    assert BUFFER - 4 <= len(heard) <= BUFFER  # a ramp may touch zero
    assert np.array_equal(heard[-4000:], np.arange(BUFFER - 3999, BUFFER + 1))


@pytest.mark.parametrize("paused", [False, True])
def test_drop_discards_and_the_next_sound_is_whole(daemon, probe, paused):
    probe.fill()
    probe.clock.advance(2400)
    assert not paused or probe("pause 1") == 0
    assert (probe("drop"), probe("state")) == (0, SETUP)
    probe.clock.advance(4800)
    assert (probe("prepare"), probe("avail"), probe("delay")) == (0, BUFFER, 0)
    probe.fill()
    wait_until(lambda: probe("drain") == 0 or not probe.clock.advance(2400))
    heard = counted(daemon)
    assert np.array_equal(heard[-BUFFER:], np.arange(BUFFER + 1, 2 * BUFFER + 1))
    assert heard[:-BUFFER].max() < 4800


def test_running_dry_is_an_underrun_that_prepare_mends(daemon, probe):
    probe.fill()
    probe.clock.advance(BUFFER + 4800)
    wait_until(lambda: probe("avail") == -errno.EPIPE)
    assert probe("state") == XRUN and probe("poll 0") & select.POLLERR
    assert (probe("prepare"), probe("state")) == (0, PREPARED)
    probe.fill()
    wait_until(lambda: probe("drain") == 0 or not probe.clock.advance(2400))
    assert np.array_equal(counted(daemon)[-BUFFER:], np.arange(BUFFER + 1, 2 * BUFFER + 1))


def test_a_program_that_waits_for_more_than_the_buffer_is_woken(probe):
    assert probe(f"wake {2 * BUFFER}") == 0
    assert probe("poll 0") == select.POLLOUT


def test_a_drain_without_a_device_fails_and_the_next_sound_may_follow(start, programs,
                                                                      probe_program):
    daemon = start(device="auto", env={**programs.env, "ALSA_CONFIG_PATH": os.devnull})
    with programs.start(daemon, probe_program) as process:
        probe = Probe(process, daemon)
        assert probe("nonblock 0") == 0
        for _ in range(2):
            assert (probe("write 480"), probe("drain"), probe("prepare")) == (480, -errno.EIO, 0)
        assert "sndmgr: " in finish(process)[1]


def test_a_click_is_heard_without_a_drain(daemon, probe):
    assert (probe("write 480"), probe("start")) == (480, 0)
    wait_until(lambda: probe("avail") == -errno.EPIPE)
    probe.clock.advance(4800)
    assert np.array_equal(counted(daemon), np.arange(1, 481))


def test_a_reset_leaves_the_positions_sane(probe):
    probe.fill()
    probe.clock.advance(4800)
    wait_until(lambda: probe("avail") >= 2 * PERIOD)
    assert (probe("reset"), probe("avail"), probe("write 100")) == (0, BUFFER, 100)
    assert BUFFER - 100 <= probe("avail") <= BUFFER


def test_a_sound_that_is_stopped_from_elsewhere_disconnects(probe):
    probe.fill()
    probe.clock.call("channel.stop", channels=[probe.channel()["channel"]])
    probe.clock.advance(4800)
    wait_until(lambda: probe("poll 100") & select.POLLERR)
    assert (probe("state"), probe("write 100")) == (DISCONNECTED, -errno.ENODEV)
    assert (probe("prepare"), probe("drain"), probe("delay")) == (-errno.ENODEV,) * 3
    assert probe("avail") == BUFFER, "a program that waits for room must not wait for ever"
