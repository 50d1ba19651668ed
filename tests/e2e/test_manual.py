"""The man pages and the shells' completion, against --help."""

import functools
import os
import re
import shlex
import subprocess

import pytest

from harness import PATIENCE, ROOT, SNDMGR, SNDMGRD

PROGRAMS = {"sndmgr": SNDMGR, "sndmgrd": SNDMGRD}


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    return done.stdout


@functools.cache
def help_of(line):
    program, *command = line.split()
    return output_of(PROGRAMS[program], *command, "--help")


def flags_in(text):
    return set(re.findall(r"(?m)^ +(?:-\w, )?(--[\w-]+)", text))


def commands():
    return re.findall(r"(?m)^  (\w+)  ", help_of("sndmgr").split("\n\n")[2])


def command_lines():
    assert {"play", "components", "run"} <= set(commands())
    return ["sndmgrd", "sndmgr", *(f"sndmgr {command}" for command in commands())]


def page(installed, name):
    path = installed.prefix / f"share/man/man{name[-1]}/{name}"
    assert output_of("mandoc", "-Tlint", path) == ""
    return re.sub(".\b", "", output_of("mandoc", "-Tascii", "-Owidth=200", path))


def test_the_pages_have_every_command_flag_and_exit_code(installed):
    client, daemon = page(installed, "sndmgr.1"), page(installed, "sndmgrd.8")
    parts = {f"sndmgr {name}": text
             for name, text in re.findall(r"(?m)^   (\w+)\n((?: {4}.*\n|\n)*)", client)}
    parts |= {"sndmgr": client.split("\nCOMMANDS")[0], "sndmgrd": daemon}
    for line in command_lines():
        assert flags_in(help_of(line)) <= flags_in(parts[line]), line
    for text, count in ((client, 10), (daemon, 3)):
        codes = re.findall(r"(?m)^ +(\d)  +\w", text.split("EXIT STATUS")[1])
        assert codes == [str(code) for code in range(count)]


def test_the_configuration_s_page_has_every_setting(installed):
    settings = re.findall(r"(?m)^ +([a-z-]+) = ", page(installed, "sndmgrd.conf.5"))
    only_flags = {"--config", "--check", "--help", "--version"}
    assert {f"--{name}" for name in settings} == flags_in(help_of("sndmgrd")) - only_flags


def in_bash(share, lines):
    script = [f"source '{share}'/bash-completion/completions/{name}" for name in PROGRAMS]
    for line in lines:
        words = [*re.findall(r"[=:]|[^ =:]+", line), *[""] * line.endswith(" ")]
        script += [f"COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}",
                   shlex.join([f"_{words[0]}", words[0], words[-1]]),
                   """printf '%s\\n' "${COMPREPLY[@]}" ."""]
    return ["bash", "-c", "\n".join(script)]


def in_fish(share, lines):
    return ["fish", "--no-config", "-c", "\n".join([
        "set fish_function_path $__fish_data_dir/functions",
        *(f"source '{share}'/fish/vendor_completions.d/{name}.fish" for name in PROGRAMS),
        *(f"complete --do-complete {shlex.quote(line)}; echo ." for line in lines)])]


def in_zsh(share, lines):
    return ["zsh", "-f", ROOT / "tests/e2e/complete.zsh", share / "zsh/site-functions", *lines]


@pytest.fixture(params=[in_bash, in_fish, in_zsh])
def complete(request, installed, tmp_path):
    """Gives what a shell offers at the end of each line."""
    (tmp_path / "my song.mp3").touch()

    def offers(*lines):
        env = {**os.environ, "HOME": str(tmp_path), "PATH": f"{installed.bindir}:/usr/bin:/bin"}
        text = output_of(*request.param(installed.prefix / "share", lines), cwd=tmp_path, env=env)
        return [{offer.split("\t")[0].replace("\\", "") for offer in part.splitlines() if offer}
                for part in re.split(r"(?m)^\.\n", text)[:len(lines)]]
    return offers


def test_every_command_and_flag_is_completed(complete):
    lines = command_lines()
    named, *offers = complete("sndmgr ", *(f"{line} --" for line in lines))
    assert named == set(commands())
    for line, offered in zip(lines, offers, strict=True):
        assert offered == flags_in(help_of(line)) | flags_in(help_of(line.split()[0])), line


def test_values_and_operands_are_completed(complete):
    wanted = {
        "sndmgr -s kitchen:7380 vol": {"volume"},
        "sndmgr play --role a": {"alert", "announcement"},
        "sndmgr --json play --loop my": {"my song.mp3"},
        "sndmgr tone --wave s": {"square", "sine", "sawtooth"},
        "sndmgr mute h": {"hardware", "headphone"},
        "sndmgr get sr": {"srat", "srav"},
        "sndmgr status my": set(),
        "sndmgrd --clock m": {"manual"},
        "sndmgrd --config my": {"my song.mp3"},
    }
    assert dict(zip(wanted, complete(*wanted))) == wanted
