"""How the clients find a daemon, get in, and notice that it has gone."""

import hashlib
import signal
import ssl
import subprocess
import time

import pytest
from numpy.testing import assert_array_equal

from commands import await_exit, await_playing, background, environment, save, sndmgr
from harness import PATIENCE, SNDMGR, noise, sine
from pulse import private_audio_env

TOKEN = "correct-horse-battery-staple"


def test_no_daemon_no_token_and_a_wrong_token_differ(start, tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    daemon = start("--token-file", tmp_path / "token")
    file = save(tmp_path / "a.wav", noise(100000))
    for command in (["status"], ["play", file], ["sounds", "add", file]):
        absent = sndmgr("-s", f"unix:{tmp_path}/none", *command)
        assert absent.returncode == 3
        assert f"unix:{tmp_path}/none" in absent.stderr and "`sndmgrd`" in absent.stderr
        none = sndmgr("-s", daemon.address, *command)
        assert none.returncode == 4 and "needs a token" in none.stderr
    wrong = sndmgr("-s", daemon.address, "play", file, env=environment(SNDMGR_TOKEN="guess"))
    assert wrong.returncode == 5 and "rejected the token" in wrong.stderr
    assert "guess" not in wrong.stderr


def test_a_token_file_reads_the_same_however_it_was_saved(start, tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    daemon = start("--token-file", tmp_path / "token")
    copy = tmp_path / "copy"
    env = environment(SNDMGR_SERVER=daemon.address, SNDMGR_TOKEN="overridden")
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        copy.write_bytes(f" {TOKEN}\t\r\n\r\n".encode(encoding))
        assert sndmgr("status", "--token-file", copy, env=env).returncode == 0
    env = environment(SNDMGR_SERVER=daemon.address, SNDMGR_TOKEN_FILE=copy)
    assert sndmgr("status", env=env).returncode == 0
    copy.write_text("\n")
    assert f"no token in {copy}" in sndmgr("status", env=env).stderr


def test_the_panel_s_port_is_told_from_the_daemon_s(daemon):
    result = sndmgr("-s", daemon.ready["http"], "status")
    assert result.returncode == 3 and "--listen" in result.stderr


def test_tls_plays_only_to_a_certificate_that_is_trusted(start, tmp_path, identity):
    certificate, key = identity
    other = tmp_path / "other.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=other",
                    "-keyout", tmp_path / "other.key", "-out", other],
                   check=True, capture_output=True)
    daemon = start("--tls-cert", certificate, "--tls-key", key, clock="free")
    digest = hashlib.sha256(ssl.PEM_cert_to_DER_cert(certificate.read_text())).digest()
    sound = noise(100000)
    file = save(tmp_path / "a.wav", sound)
    server = f"tls:{daemon.address}"

    for flags, complaint in [
        ([], "not from a known authority"),
        (["--ca-file", other], "not from a known authority"),
        (["--fingerprint", "00" * 32], "does not have the fingerprint"),
        (["--fingerprint", "00" * 32, "--ca-file", certificate], "does not have the fingerprint"),
        (["--fingerprint", digest.hex(), "--ca-file", other], "not from a known authority"),
        (["--ca-file", certificate, "-s", server.replace("127.0.0.1", "localhost")], "host name"),
    ]:
        result = sndmgr("-s", server, "play", file, *flags)
        assert result.returncode == 6 and complaint in result.stderr, flags
        assert digest.hex() in result.stderr
    assert sndmgr("-s", server, "status", "--fingerprint", digest.hex()[:-1]).returncode == 2

    for variables in ({"SNDMGR_CA_FILE": certificate}, {"SNDMGR_FINGERPRINT": digest.hex()},
                      {"SNDMGR_FINGERPRINT": "SHA256:" + digest.hex(":").upper()}):
        assert sndmgr("-s", server, "status", env=environment(**variables)).returncode == 0
    assert sndmgr("-s", server, "--ca-file", certificate, "play", file).returncode == 0
    assert_array_equal(daemon.recording(), sound)


def test_tls_to_a_daemon_without_it_fails(daemon):
    result = sndmgr("-s", f"tls:{daemon.address}", "--fingerprint", "00" * 32, "status")
    assert result.returncode == 6 and "--tls-cert" in result.stderr


def test_the_command_links_nothing_that_is_slow_to_load():
    libraries = subprocess.check_output(["ldd", SNDMGR], text=True)
    assert "libcjson" in libraries
    assert not any(name in libraries for name in ("gnutls", "sndfile", "asound", "microhttpd"))


@pytest.mark.parametrize("blow, complaint", [(signal.SIGKILL, b"lost the daemon"),
                                             (signal.SIGSTOP, b"does not answer")])
def test_a_dead_or_frozen_daemon_is_an_error(daemon, tmp_path, blow, complaint):
    file = save(tmp_path / "a.wav", sine(480000))
    with background("-s", daemon.address, "--timeout", 2, "play", file) as player:
        await_playing(daemon.connect())
        daemon.process.send_signal(blow)
        try:
            assert player.wait(PATIENCE) == 7 and complaint in player.stderr.read()
        finally:
            daemon.kill()


def test_a_daemon_with_nothing_to_say_is_not_lost(daemon, tmp_path):
    observer = daemon.connect()
    file = save(tmp_path / "a.wav", sine(24000))
    with background("-s", daemon.address, "--timeout", 2, "play", file) as player:
        await_playing(observer)
        time.sleep(2.8)
        assert await_exit(observer, player) == 0


def test_a_sound_that_no_device_played_is_not_a_success(start, tmp_path):
    (tmp_path / "alsa.conf").touch()
    daemon = start(device="auto", env=private_audio_env(tmp_path))
    result = daemon.cli("play", save(tmp_path / "a.wav", noise(480)))
    assert result.returncode == 9 and b"unheard" in result.stderr
