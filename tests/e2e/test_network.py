"""From another machine, over a network that is not perfect."""

import stat

import numpy as np
import pytest

from commands import await_exit, await_playing, channels, save
from harness import PATIENCE, noise
from signals import without_silence


def outcome(network, *words, **variables):
    with network.sndmgr(*words, **variables) as process:
        errors = process.communicate(timeout=PATIENCE)[1]
    return process.returncode, errors.decode()


def test_another_machine_needs_the_token_that_the_daemon_made(network, start, tmp_path):
    daemon = network.serve(start, tmp_path, clock="free")
    samples = noise(9000)
    play = ["-s", daemon.remote, "play", save(tmp_path / "a.wav", samples)]
    files = [tmp_path / "state/token", tmp_path / "state/play-token"]
    assert outcome(network, *play)[0] == 4
    assert outcome(network, *play, SNDMGR_TOKEN="wrong")[0] == 5
    for file in files:
        assert stat.S_IMODE(file.stat().st_mode) == 0o600
        assert str(file) in daemon.log() and file.read_text().strip() not in daemon.log()
        assert outcome(network, *play, SNDMGR_TOKEN_FILE=file) == (0, "")
    code, errors = outcome(network, "-s", daemon.remote, "mute", SNDMGR_TOKEN_FILE=files[1])
    assert code == 1 and "play-only" in errors
    assert np.array_equal(daemon.recording(), np.concatenate([samples, samples]))


@pytest.mark.parametrize("tls", [False, True])
def test_a_file_plays_whole_with_2_per_cent_lost(network, start, tmp_path, identity, tls):
    flags = ["--tls-cert", identity[0], "--tls-key", identity[1]] if tls else []
    daemon = network.serve(start, tmp_path, *flags, clock="free")
    samples = noise(192000)
    play = ["play", save(tmp_path / "a.wav", samples)]
    server = ["-s", daemon.remote]
    if tls:
        code, errors = outcome(network, *server, *play, SNDMGR_TOKEN=daemon.token)
        assert code != 0 and "only TLS" in errors
        fingerprint = daemon.log().split("fingerprint is ")[1].split()[0]
        server = ["-s", f"tls:{daemon.remote}", "--fingerprint", fingerprint]
        assert outcome(network, *server, *play)[0] == 4
    network.lose(2)
    assert outcome(network, *server, *play, SNDMGR_TOKEN=daemon.token) == (0, "")
    assert network.lost() > 0
    assert np.array_equal(daemon.recording(), samples)


def test_a_file_plays_whole_across_a_short_partition(network, start, tmp_path):
    daemon = network.serve(start, tmp_path)
    control = daemon.connect()
    samples = noise(240000)
    with network.sndmgr("-s", daemon.remote, "play", save(tmp_path / "a.wav", samples),
                        SNDMGR_TOKEN=daemon.token) as player:
        await_playing(control)
        network.lose(100)
        control.advance(len(samples))
        assert channels(control)[0]["state"] == "starved"
        network.lose(0)
        assert await_exit(control, player) == 0
    assert np.array_equal(without_silence(daemon.recording()), samples)
