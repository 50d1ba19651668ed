"""libsndmgr, as it is installed."""

import re
import socket
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from commands import background, environment, save, sndmgr
from harness import PATIENCE, ROOT

RAMP = np.arange(1, 20001) / 32768


@pytest.fixture(scope="module")
def user(installed):
    return installed.compile(ROOT / "tests/e2e/library_user.c", installed.root / "user", "sndmgr",
                             f"-I{ROOT}")


def run(daemon, *command, **variables):
    subprocess.run(command, env=environment(SNDMGR_SERVER=daemon.address, **variables),
                   timeout=PATIENCE, check=True)


@pytest.fixture
def decimal_comma(tmp_path):
    """The variables of a locale that writes a half as 0,5."""
    source = 'LC_NUMERIC\ndecimal_point ","\nthousands_sep ""\ngrouping -1\nEND LC_NUMERIC\n'
    # It fails, for want of the other categories, but writes this one.
    subprocess.run(["localedef", "--force", "--quiet", tmp_path / "comma"], input=source, text=True)
    return {"LOCPATH": tmp_path, "LC_ALL": "comma"}


def test_the_manual_s_example_plays_its_samples(installed, start, tmp_path):
    source = tmp_path / "saw.c"
    source.write_text(re.search(r"```c\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.S)[1])
    daemon = start(clock="free")
    run(daemon, installed.compile(source, tmp_path / "saw", "sndmgr", "-std=c99", "-pedantic"))
    saw = (np.arange(48000) % 100 * 160 - 8000) / 32768
    assert_array_equal(daemon.recording(), np.stack([saw, saw], axis=1))


def test_it_exports_what_its_header_declares_and_nothing_else(installed):
    library = installed.libdir / "libsndmgr.so"
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
    header = (installed.prefix / "include/sndmgr.h").read_text()
    declared = re.findall(r"^(?!typedef)\w.*\b(sndmgr_\w+)\(", header, re.M)
    assert sorted(re.findall(r" [^A] (\w+)", symbols)) == sorted(declared) != []
    dynamic = subprocess.check_output(["readelf", "-d", library], text=True)
    assert "soname: [libsndmgr.so.0]" in dynamic and "gnutls" not in dynamic


def test_the_installed_command_finds_its_daemon_and_plug_in(installed):
    printed = subprocess.check_output(
        [installed.bindir / "sndmgr", "run", "/bin/sh", "-c", '/bin/cat "$ALSA_CONFIG_PATH"'],
        env=environment(PATH="/none"), text=True, timeout=PATIENCE)
    plugin = installed.libdir / "alsa-lib/libasound_module_pcm_sndmgr.so"
    assert plugin.samefile(re.search(r'lib "(.*)"', printed)[1])


@pytest.mark.parametrize("scene", ["stream", "leave", "refusals", "misuse", "unconnected",
                                   "other_releases"])
def test_every_frame_arrives(daemon, user, scene):
    run(daemon, user, scene)
    daemon.connect().advance(24000)
    left = daemon.recording()[:, 0]
    assert_array_equal(np.trim_zeros(left), RAMP)


def test_what_follows_a_finished_sound_is_taken_and_dropped(daemon, user, tmp_path):
    resource = tmp_path / "ramp.snd"
    sndmgr("convert", save(tmp_path / "ramp.wav", RAMP[:, None]), resource, "--encoding", "s16be",
           check=True)
    subprocess.run([user, "trailer"], input=resource.read_bytes(), timeout=PATIENCE, check=True,
                   env=environment(SNDMGR_SERVER=daemon.address))
    assert_array_equal(np.trim_zeros(daemon.recording()[:, 0]), RAMP)


def test_pause_stop_and_volume_whatever_the_program_s_locale(daemon, user, decimal_comma):
    run(daemon, user, "control", SNDMGR_TIMEOUT="30.5", **decimal_comma)
    played = daemon.recording()
    assert_array_equal(np.trim_zeros(played[:, 0])[-1001:], [0, *RAMP[:1000] / 2])
    assert 0 < played[:, 1].max() < RAMP[10000]


def test_writing_to_a_dead_daemon_raises_no_signal(daemon, user):
    with background("loss", program=user, env=environment(SNDMGR_SERVER=daemon.address)) as process:
        assert process.stdout.readline() == b"ready\n"
        daemon.kill()
        process.stdin.close()
        assert process.wait(PATIENCE) == 0, process.stderr.read()


def test_a_bad_setting_is_named(tmp_path):
    for variables, cause in [({"SNDMGR_TOKEN": "x" * 3000}, "not a short line"),
                             ({"SNDMGR_TOKEN_FILE": tmp_path / "absent"}, "absent: No such file"),
                             ({"SNDMGR_TOKEN_FILE": tmp_path}, "Is a directory"),
                             ({"SNDMGR_TIMEOUT": "5s"}, "SNDMGR_TIMEOUT must be"),
                             ({"SNDMGR_TIMEOUT": "0"}, "SNDMGR_TIMEOUT must be")]:
        result = sndmgr("-s", f"unix:{tmp_path}/none", "status", env=environment(**variables))
        assert result.returncode == 2 and cause in result.stderr, variables


def test_a_port_with_no_listener_is_named():
    with socket.socket() as unheeded:
        unheeded.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unheeded.getsockname()[1]}"
        result = sndmgr("-s", address, "status")
    assert result.returncode == 3 and f"{address} (Connection refused)" in result.stderr


@pytest.mark.parametrize("answer, code", [
    (b"\r\n220 another service\r\n", 3),
    (b"{not JSON}\n", 3),
    (b'{"id":1,"result":{}}\n{"method":"monitor.data","params":{"bytes":-1}}\n', 7),
])
def test_a_server_of_another_kind_is_told_from_a_daemon(tmp_path, answer, code):
    with socket.create_server(str(tmp_path / "other"), family=socket.AF_UNIX) as listener, \
            background("-s", f"unix:{tmp_path}/other", "status") as command:
        listener.settimeout(PATIENCE)
        with listener.accept()[0] as peer:
            peer.sendall(answer)
            assert command.wait(PATIENCE) == code
        assert b"does not speak sndmgr's protocol" in command.stderr.read()
