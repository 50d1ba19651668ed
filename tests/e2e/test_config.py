"""Flags and the configuration file, through `sndmgrd --check` and through a running daemon."""

import re
import socket
import subprocess

import pytest

from harness import PATIENCE, ROOT, SNDMGRD

SAMPLE = ROOT / "systemd/sndmgrd.conf"
CLEAN = """# Küche
listen = 127.0.0.1:1
listen = [::1]:2
device = portaudio:USB Audio (hw:1,0)
encoding = s16le
keep-running = yes
duck-db = 7.5
set = room=Küche
"""


def run(*flags, env=None):
    return subprocess.run([SNDMGRD, *map(str, flags)], capture_output=True, text=True,
                          timeout=PATIENCE, env=env or {})


def settings(*flags, env=None):
    done = run("--check", *flags, env=env)
    assert done.returncode == 0, done.stderr
    return [line for line in done.stdout.splitlines() if not line.startswith("#")]


def complaint(*flags):
    done = run(*flags)
    assert done.returncode > 0 and done.stdout == ""
    assert len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr


@pytest.fixture
def config(tmp_path):
    def write(contents):
        path = tmp_path / "sndmgrd.conf"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return f"--config={path}"
    return write


def test_help_sample_and_manual_name_the_same_settings():
    text = run("--help").stdout
    assert "Examples:" in text and max(map(len, text.splitlines())) <= 100
    flags = set(re.findall(r"^  --([a-z-]+)", text, re.M))
    assert flags == {"config", "check", *re.findall(r"^#([a-z-]+) =", SAMPLE.read_text(), re.M)}
    manual = (ROOT / "docs/configuration.md").read_text()
    assert [flag for flag in flags if f"`--{flag}" not in manual] == []
    assert re.fullmatch(r"sndmgrd \d+\.\d+\.\d+\n", run("--version").stdout)


def test_the_sample_changes_nothing_and_shows_true_defaults(config):
    defaults = settings()
    assert settings("--config", SAMPLE) == defaults
    every_line = settings(config(re.sub(r"^#(?=[a-z])", "", SAMPLE.read_text(), flags=re.M)))
    assert set(defaults) < set(every_line)


@pytest.mark.parametrize("contents", [
    CLEAN.encode("utf-8-sig"),
    CLEAN.replace("\n", "\r\n"),
    CLEAN.replace("\n", "\r").rstrip(),
    CLEAN.replace("\n", "\r\n").encode("utf-16"),
    CLEAN.encode("utf-16-be"),
    CLEAN.replace("\n", " \t\n\n\t  ").replace(" = ", "\t= ").replace(" ", "\xa0"),
    CLEAN.replace(" = ", ": "),
    CLEAN.replace("\n", "  # why\n"),
    "[SndMgrD]\n; note\n" + re.sub(r"(?m)^\S+ =", lambda m: m[0].upper().replace("-", "_"), CLEAN),
    re.sub(r"(?m)^(\w)", r"--\1", CLEAN),
    re.sub(r" = (.*)", r' = "\1" ; why', CLEAN),
    re.sub(r" = (.*)", r" = “\1”", CLEAN),
    CLEAN.replace("s16le", "S16LE").replace("yes", "YES").replace("portaudio", "PortAudio"),
    b"# caf\xe9 " + b"long " * 100 + b"\n" + CLEAN.encode(),
], ids=["bom", "crlf", "cr", "utf16", "utf16be", "spaces", "colons", "comments", "names", "dashes",
        "quotes", "curly", "values", "latin1-comment"])
def test_a_file_as_people_save_it_reads_the_same(config, contents):
    expected = CLEAN.replace("portaudio:USB Audio (hw:1,0)", '"portaudio:USB Audio (hw:1,0)"')
    assert set(settings(config(contents))) - set(settings()) == set(expected.splitlines()[1:])


def test_long_and_quoted_values_stay_whole_and_check_prints_a_valid_file(config):
    lines = ["record = /" + "long/" * 200 + "a#1.wav", 'speaker-control = " a ; b # c "']
    printed = settings(config("\n".join(lines)))
    assert set(lines) < set(printed)
    assert settings(config("\n".join(printed))) == printed


def test_flags_win_and_replace_lists(config):
    got = settings("--duck-db", "1", "--listen", "unix:a", config(CLEAN), "--duck-db=2",
                   "--listen", "unix:b", "--keep-running=no")
    assert [line for line in got if line.startswith(("listen", "duck", "keep", "enc"))] == [
        "listen = unix:a", "listen = unix:b", "encoding = s16le", "keep-running = no",
        "duck-db = 2"]


@pytest.mark.parametrize("line, words", [
    ("lisen = a", 'no setting "lisen": did you mean listen?'),
    ("config = other.conf", 'no setting "config"'),
    ("fifo = 63", 'fifo must be a whole number from 64 to 16384, not "63"'),
    ("duck-db = 7,5", 'duck-db must be a plain number from 0 to 120, not "7,5"'),
    ("record =", "record needs a value"),
    ("keep-running", "write NAME = VALUE"),
    ("keep-running = maybe", "must be yes or no"),
    ('record = "a.wav', "pair of quotes"),
    ("record = caf\udce9.wav", "save the file as UTF-8"),
    ("clock = free", "only with --device null or asc"),
    ("device = nul\x1b[2J", 'not "nul?[2J"'),
])
def test_a_mistake_in_the_file_is_named_with_its_line(config, line, words):
    contents = f"# one\r\n\r\nrate = 8000\r\n{line}\r\nchannels = 1\r\n"
    message = complaint(config(contents.encode(errors="surrogateescape")), "--check")
    assert "sndmgrd.conf, line 4: " in message and words in message


def test_a_file_that_is_not_one_is_named(config, tmp_path):
    assert "No such file" in complaint("--config", tmp_path / "none", "--check")
    assert "Is a directory" in complaint("--config", tmp_path, "--check")
    assert "not text" in complaint(config(b"RIFF\0\0\0\0"), "--check")
    assert "[client]" in complaint(config("[client]\nrate = 8000\n"), "--check")


@pytest.mark.parametrize("flags, words", [
    ("--devise null", "did you mean --device?"),
    ("song.wav", '"song.wav" is not a flag'),
    ("--record --keep-running", "--record needs a value"),
    ("--config", "--config needs a value"),
    ("--rate nan", "from 1000 to 768000"),
    ("--channels 1.5", "whole number from 1 to 32"),
    ("--encoding ulaw", "--encoding must be u8"),
    ("--listen 7380", "HOST:PORT"),
    ("--listen tls:localhost:7380", "--tls-cert"),
    ("--http 127.0.0.1:65536", "HOST:PORT"),
    ("--http-host http://box/", "a host name alone"),
    ("--device pipe:", "pipe:PATH"),
    ("--offer-device snapcast:localhost", "snapcast:HOST:PORT"),
    ("--device auto --clock manual", "only with --device null or asc"),
    ("--tls-cert a.pem", "needs --tls-key"),
    ("--tls-key a.pem", "needs --tls-cert"),
    ("--listen unix:" + "x" * 108, "1 to 107 bytes"),
    ("--port 7380", "a TCP port goes in listen"),
    ("--state-dir ~/sounds", "without ~"),
    ("--listen unix:~/socket", "without ~"),
    ("--device pipe:~/fifo", "without ~"),
    ("--port back/yard", "letters, digits"),
    ("--no-auth --token-file t", "contradicts"),
    ("--port patio:2", "from 3 to 31"),
    ("--port speaker:3", "headphone or a new name"),
    ("--port a --port a:3", "twice"),
    ("--port a --port b --port c --port d --port e --port f", "no more than 5"),
    ("--set colour", "NAME=VALUE"),
    ("--set rate=8000", "the daemon's own"),
])
def test_a_bad_flag_is_named(flags, words):
    assert words in complaint("--check", *flags.split())


@pytest.mark.parametrize("flags, env, expected", [
    ("", {}, []),
    ("", {"HOME": "/h", "XDG_STATE_HOME": "relative"}, ["/h/.local/state/sndmgr"]),
    ("", {"HOME": "/h", "XDG_STATE_HOME": "/x"}, ["/x/sndmgr"]),
    ("", {"XDG_STATE_HOME": "/x", "STATE_DIRECTORY": "/s:/t"}, ["/s"]),
    ("--device null", {"HOME": "/h", "STATE_DIRECTORY": "/s"}, []),
    ("--device null --state-dir named", {"STATE_DIRECTORY": "/s"}, ["named"]),
])
def test_the_state_directory_is_found(flags, env, expected):
    lines = settings(*flags.split(), env=env)
    assert [line.split(" = ")[1] for line in lines if line.startswith("state-dir")] == expected


def test_a_running_daemon_uses_the_file(start, config):
    daemon = start(config("RATE = 8000\r\nchannels = 1\r\nfifo = 128\r\n"), "--rate", 16000)
    device = daemon.connect().call("status")["device"]
    assert (device["rate"], device["channels"], device["fifo"]) == (16000, 1, 128)


@pytest.mark.parametrize("flag", ["--listen", "--http"])
def test_a_port_in_use_is_named(daemon, flag):
    message = complaint("--device", "null", "--listen", "127.0.0.1:0", "--http", "off",
                        flag, daemon.address)
    assert daemon.address in message and "the port is in use" in message


@pytest.mark.parametrize("flags, words", [
    (["--listen", "unix:none/socket"], "cannot listen on unix:none/socket: No such file"),
    (["--listen", "127.0.0.1:0"] * 32, "at most 32 addresses"),
    (["--ready-file", "none/ready.json"], "No such file or directory: cannot write none/ready"),
    (["--token-file", "none/token"], "cannot make a token: No such file"),
    (["--record", "none/out.wav"], "cannot record to none/out.wav"),
    (["--state-dir", "long/" * 818], "this path is too long"),
    (["--device", "asc", "--channels", "6"], "cannot take that format"),
], ids=lambda value: value[0] if isinstance(value, list) else "")
def test_what_stops_it_from_starting_is_named(flags, words, tmp_path):
    done = subprocess.run([SNDMGRD, "--device", "null", "--listen", "127.0.0.1:0", "--http", "off",
                           *flags], cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 1 and words in done.stderr.splitlines()[-1]


def test_an_address_that_cannot_be_had_is_explained(namespace):
    unprivileged = [*namespace("--net", "ip link set lo up"), "setpriv", "--bounding-set=-all"]
    for address, words in [("192.0.2.1:7380", "not an address of this machine"),
                           ("127.0.0.1:80", "choose one from 1024 up")]:
        done = subprocess.run([*unprivileged, SNDMGRD, "--device", "null", "--listen", address],
                              capture_output=True, text=True, timeout=PATIENCE)
        assert done.returncode == 1 and words in done.stderr


def test_the_short_flags():
    assert run("-h").stdout == run("--help").stdout and run("-V").stdout.startswith("sndmgrd 0.")


@pytest.mark.skipif(not socket.has_dualstack_ipv6(), reason="no IPv6")
def test_every_address_of_both_families_can_share_a_port(start, namespace):
    daemon = start("--listen", "[::]:7380", "--no-auth", listen="0.0.0.0:7380",
                   prefix=namespace("--net", "ip link set lo up"))
    assert daemon.ready["listen"] == ["0.0.0.0:7380", "[::]:7380"]
