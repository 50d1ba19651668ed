"""The systemd units, as far as they can be tried without a running systemd, and Avahi's file."""

import collections
import functools
import os
import re
import socket
import subprocess
import tempfile
from xml.etree import ElementTree

import numpy as np
import pytest

from devices import ROOMY
from harness import PATIENCE, SNDMGR, SNDMGRD, noise, read_wav, wait_until, wav_bytes
from reading import song


def unit_file(installed, scope, name):
    return installed.prefix / "lib/systemd" / scope / name


def read_unit(installed, name, scope="system"):
    """Each key's values."""
    settings = collections.defaultdict(list)
    for key, value in re.findall(r"(?m)^(\w+)=(.*)", unit_file(installed, scope, name).read_text()):
        settings[key].append(value)
    return settings


def analyze(*words, **options):
    return subprocess.run(["systemd-analyze", *words], stdout=subprocess.PIPE, text=True,
                          stderr=subprocess.STDOUT, timeout=PATIENCE, **options)


@pytest.mark.parametrize("scope", ["system", "user"])
def test_the_units_verify(installed, tmp_path, scope):
    names = ["sndmgrd.service", "sndmgrd.socket", "sndmgrd-http.socket"]
    for name in names:
        text = unit_file(installed, scope, name).read_text()
        text = text.replace('"' + installed.options["prefix"], f'"{installed.prefix}')
        (tmp_path / name).write_text(text)
        assert all(map(os.path.exists, re.findall(r'"(/.*?)"', text)))
    done = analyze(f"--{scope}", "--man=no", "verify", *(tmp_path / name for name in names),
                   env={**os.environ, "XDG_RUNTIME_DIR": str(tmp_path)})
    assert done.returncode == 0 and "sndmgr" not in done.stdout, done.stdout


def test_the_system_service_is_confined(installed):
    done = analyze("security", "--offline=true", unit_file(installed, "system", "sndmgrd.service"))
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", done.stdout)[1]) <= 2.0


def test_the_system_service_may_reach_sound_cards(installed):
    unit = read_unit(installed, "sndmgrd.service")
    assert unit["DeviceAllow"] == ["char-alsa rw"] and unit["SupplementaryGroups"] == ["audio"]
    assert not {"PrivateDevices", "PrivateUsers", "PrivateIPC", "RestrictRealtime"} & set(unit)
    # What alsa-lib needs for a real card and for dmix, which the tests' card does not use.
    assert {"ioctl", "mmap", "shmget", "shmat", "shmctl", "semget", "semop"} <= allowed_calls(unit)
    users = (installed.prefix / "lib/sysusers.d/sndmgr.conf").read_text()
    assert users.startswith(f"u {unit['User'][0]} ")


@functools.cache
def call_groups():
    listing = re.sub("#.*", "", analyze("syscall-filter").stdout)
    return {name: members.split() for name, members in
            re.findall(r"(?m)^(@\S+)\n((?: .*\n)*)", listing)}


def expand(names):
    return {call for name in names
            for call in (expand(call_groups()[name]) if name.startswith("@") else [name])}


def allowed_calls(unit):
    allowed = set()
    for line in unit["SystemCallFilter"]:
        calls = expand(line.lstrip("~").split())
        allowed = allowed - calls if line.startswith("~") else allowed | calls
    return allowed


def trace_a_day_s_work(start, card, state, identity, trace):
    # With -D the daemon is still our child. LeakSanitizer cannot work under a tracer.
    daemon = start(*ROOMY, "--state-dir", state, "--tls-cert", identity[0], "--tls-key",
                   identity[1], "--listen", "localhost:0", "--mixer-card", "test",
                   "--offer-device", f"pipe:{state}/pipe", device="portaudio",
                   env={**card.env, "ASAN_OPTIONS": "detect_leaks=0"},
                   prefix=["strace", "-D", "-f", "-s", "0", "-o", trace])
    secure = ["-s", f"tls:{daemon.address}", "--ca-file", identity[0], "--timeout", PATIENCE]
    for flags in ("-f mp3", "-f ipod"):
        assert daemon.cli(*secure, "play", "--speed", 16, "-", input=song(flags)).returncode == 0
    for words in (["sounds", "add", "bell", "-"], ["sounds", "rm", "bell"], ["volume", "50%"],
                  ["devices"]):
        assert daemon.cli(*secure, *words, input=song("-f mp3")).returncode == 0
    assert card.played().any()
    daemon.stop()
    wait_until(lambda: re.search(rf"(?m)^{daemon.process.pid} +\+\+\+ exited", trace.read_text()))
    return trace.read_text()


def test_the_daemon_and_its_children_keep_within_the_units(installed, start, card, state, identity,
                                                           tmp_path):
    trace = trace_a_day_s_work(start, card, state, identity, tmp_path / "trace")
    assert {"sndmgr-decode", "sndmgr-portaudio", "ffmpeg"} <= set(
        re.findall(r'execve\("[^"]*/([^"/]*)"', trace))
    calls = set(re.findall(r"(?m)^\d+ +(\w+)\(", trace))
    assert {"seccomp", "landlock_create_ruleset", "sched_setscheduler"} <= calls

    for scope in ("system", "user"):
        unit = read_unit(installed, "sndmgrd.service", scope)
        assert calls - allowed_calls(unit) == set()
        families = set(re.findall(r"socket(?:pair)?\((AF_\w+)", trace))
        assert families <= set(unit["RestrictAddressFamilies"][0].split())
        priorities = re.findall(r"sched_setscheduler\(.*\[(\d+)\]", trace)
        assert max(map(int, priorities)) <= int(unit["LimitRTPRIO"][0])

    # MemoryDenyWriteExecute, RestrictNamespaces and RestrictSUIDSGID
    assert re.findall(r".*(?:PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC|CLONE_NEW).*", trace) == []
    assert re.findall(r"chmod\w*\(.*, 0[1-7]\d{3}\b", trace) == []
    # DevicePolicy, ProtectSystem and ProtectHome
    devices = set(re.findall(r'open\w*\(.*"/dev/([a-z]+)', trace))
    obsolete = {"aload", "dsp"}  # alsa-lib and PortAudio look for these, and do without
    assert devices - obsolete <= {"null", "zero", "random", "urandom", "shm", "snd"}
    written = re.findall(r'open\w*\(.*"(/(?!dev/)[^"]*)", O_(?:WRONLY|RDWR)', trace)
    written = [path for path in written if not path.endswith(".gcda")]  # scripts/coverage's
    assert written and all(path.startswith(str(tmp_path)) for path in written), written


@pytest.fixture
def supervisor():
    """A socket for a daemon's notifications."""
    with tempfile.TemporaryDirectory() as folder, \
            socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"{folder}/notify")
        listener.settimeout(PATIENCE)
        yield listener


def await_notice(supervisor, wanted):
    while (notice := supervisor.recv(100)) != wanted:
        assert notice == b"WATCHDOG=1"


def test_the_first_client_starts_the_daemon(installed, namespace, supervisor, tmp_path):
    sockets = [read_unit(installed, name) for name in ("sndmgrd.socket", "sndmgrd-http.socket")]
    sound = noise(4800)
    (tmp_path / "noise.wav").write_bytes(wav_bytes(sound))
    settings = {**os.environ, "NOTIFY_SOCKET": supervisor.getsockname(), "WATCHDOG_USEC": "1000000"}
    with subprocess.Popen([
        *namespace("--net", "ip link set lo up"), "systemd-socket-activate",
        *(f"--listen={unit['ListenStream'][0]}" for unit in sockets),
        f"--fdname=sndmgrd.socket:{sockets[1]['FileDescriptorName'][0]}",
        *(f"--setenv={name}={value}" for name, value in settings.items()
          if name.endswith(("SAN_OPTIONS", "NOTIFY_SOCKET", "WATCHDOG_USEC"))),
        SNDMGRD, "--device", "null", "--clock", "free", "--record", tmp_path / "heard.wav",
        "--http", "127.0.0.1:9",
    ], stderr=subprocess.PIPE, text=True) as daemon:
        def beside_it(*command):
            return subprocess.check_output(
                ["nsenter", f"--target={daemon.pid}", "--user", "--net", "--preserve-credentials",
                 *command], env={"PATH": os.environ["PATH"]}, timeout=PATIENCE)
        try:
            assert all("Listening on" in daemon.stderr.readline() for _ in sockets)
            beside_it(SNDMGR, "play", tmp_path / "noise.wav")
            await_notice(supervisor, b"READY=1")
            await_notice(supervisor, b"WATCHDOG=1")
            assert b"<title>" in beside_it("curl", "-qfsS", "http://127.0.0.1:7381/")
            daemon.terminate()
            await_notice(supervisor, b"STOPPING=1")
            assert daemon.wait(PATIENCE) == 0
        finally:
            daemon.kill()
        assert "the setting http is ignored" in daemon.stderr.read()
    assert np.array_equal(read_wav(tmp_path / "heard.wav")[0], sound)


def test_a_socket_that_is_not_listening_is_named():
    with socket.socket(socket.AF_UNIX) as connection:
        done = subprocess.run(
            ["sh", "-c", 'LISTEN_PID=$$ LISTEN_FDS=1 exec "$@" 3<&0', "sh", SNDMGRD, "--device",
             "null"], stdin=connection, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 1 and "not a listening socket: use Accept=no" in done.stderr


def test_a_supervisor_may_have_an_abstract_address(start):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as supervisor:
        supervisor.bind("")
        supervisor.settimeout(PATIENCE)
        start(env={"NOTIFY_SOCKET": "@" + supervisor.getsockname()[1:].decode()})
        assert supervisor.recv(100) == b"READY=1"


def test_a_log_that_nobody_reads_holds_nothing_up(start, tmp_path):
    os.mkfifo(tmp_path / "full")
    with open(os.open(tmp_path / "full", os.O_RDWR | os.O_NONBLOCK), "wb", buffering=0) as pipe:
        while pipe.write(bytes(4096)):
            pass
        daemon = start(prefix=["sh", "-c", 'exec "$@" 2>"$0"', tmp_path / "full"])
        assert daemon.connect().call("hello")["protocol"] == 1
        daemon.stop()


def test_the_journal_gets_priorities_and_a_terminal_gets_words(tmp_path):
    with open(tmp_path / "log", "w+") as log:
        status = os.fstat(log.fileno())
        for stream in (f"{status.st_dev}:{status.st_ino}", "0:0"):
            done = subprocess.run([SNDMGRD, "--fifo", "1"], stderr=log,
                                  env={**os.environ, "JOURNAL_STREAM": stream})
            assert done.returncode == 2
    journal, terminal = (tmp_path / "log").read_text().splitlines()
    assert journal.startswith("<3>--fifo ") and terminal == "sndmgrd: error: " + journal[3:]


def announce(installed, folder, *ready):
    """The services that are then in Avahi's folder."""
    subprocess.run([installed.prefix / "libexec/sndmgr/sndmgr-announce", folder, *ready],
                   check=True)
    return [tuple(field.text for field in service) for file in folder.iterdir()
            for service in ElementTree.parse(file).iter("service")]


def test_a_daemon_on_loopback_is_not_announced(installed, daemon, state):
    (state / "sndmgr.service").write_text("left by a power cut")
    assert announce(installed, state, daemon.folder / "ready.json") == []


def test_a_daemon_on_the_network_is_announced_until_it_stops(installed, start, namespace, identity,
                                                             state):
    apart = namespace("--net", "ip link set lo up")
    plain = start("--listen", "0.0.0.0:7000", "--no-auth", prefix=apart)
    assert announce(installed, state, plain.folder / "ready.json") == [
        ("_sndmgr._tcp", "7000", "tls=no")]
    secure = start("--listen", "[::]:7381", "--http", "0.0.0.0:7380", "--no-auth", "--tls-cert",
                   identity[0], "--tls-key", identity[1], listen="[::1]:7002", prefix=apart)
    assert announce(installed, state, secure.folder / "ready.json") == [
        ("_sndmgr._tcp", "7381", "tls=yes"), ("_https._tcp", "7380", "path=/")]
    assert announce(installed, state) == []
