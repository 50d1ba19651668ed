"""Runs the blocks in docs/recipes.md, with the play-only token."""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from commands import environment
from harness import BUILD, PATIENCE, ROOT, sine, wait_until, wav_bytes
from signals import level, sounding

DING = sine(24000, 880)
ALSA_PLUGIN = BUILD / "clients/alsa/libasound_module_pcm_sndmgr.so"


def recipe(title):
    section = (ROOT / "docs/recipes.md").read_text().split(f"## {title}\n")[1]
    return re.search(r"```(\w+)\n(.*?)```", section, re.S).groups()


@pytest.fixture
def cook(start, tmp_path):
    """Gives the daemon, and a function that runs a recipe against it."""
    (tmp_path / "token").write_text("full-secret-for-recipes")
    (tmp_path / "play-token").write_text("play-only-secret-for-recipes")
    (tmp_path / "ding.wav").write_bytes(wav_bytes(DING))
    (tmp_path / "alsa.conf").write_text(f'pcm_type.sndmgr {{ lib "{ALSA_PLUGIN}" }}\n'
                                        "pcm.sndmgr { type sndmgr }\n")
    daemon = start("--token-file", tmp_path / "token", "--play-token-file", tmp_path / "play-token",
                   clock="free")
    host, port = daemon.address.split(":")
    env = environment(HOME=tmp_path, PATH=f"{BUILD}:{os.environ['PATH']}",
                      SNDMGR_SERVER=daemon.address, SNDMGR_TOKEN="play-only-secret-for-recipes",
                      ALSA_CONFIG_PATH=f"{tmp_path}/alsa.conf:{tmp_path}/.asoundrc")

    def run(title):
        language, text = recipe(title)
        for old, new in [("http://box:7381", daemon.http), ("box:7380", daemon.address),
                         ("box 7380", f"{host} {port}"), ('"box", 7380', f'"{host}", {port}')]:
            text = text.replace(old, new)
        shell = {"sh": ["bash", "-eo", "pipefail"], "python": ["/usr/bin/python3"]}[language]
        return subprocess.run([*shell, "-c", text], cwd=tmp_path, env=env, timeout=PATIENCE,
                              stdout=subprocess.PIPE, text=True, check=True).stdout
    return daemon, run


def test_a_doorbell_over_music(cook, tmp_path):
    daemon, run = cook
    subprocess.run(["ffmpeg", "-v", "error", "-i", "ding.wav", "ding.mp3"], cwd=tmp_path,
                   check=True)
    music, brake = daemon.connect(), daemon.connect()
    for client in (music, brake):
        client.call("hello", token=(tmp_path / "token").read_text())
        client.call("channel.open")
    # The free clock waits for a sound with no data, which holds the music until the bell is there.
    brake.queue(sine(0), end=False)
    music.queue(sine(48000))
    with ThreadPoolExecutor() as pool:
        ringing = pool.submit(run, "A doorbell over music")
        wait_until(lambda: ringing.done() or music.call("status")["channels"][0]["ducked"])
        brake.call("channel.stop")
        assert '"completed"' in ringing.result()
    both = daemon.recording()[4800:19200]
    assert level(both, 880) == pytest.approx(0.5, abs=0.05)
    assert level(both, 100) == pytest.approx(0.5 * 10 ** (-15 / 20), abs=0.001)


def test_speech_from_a_pipe(cook):
    daemon, run = cook
    run("Speech from a pipe")
    assert len(sounding(daemon.recording())) > 24000


@pytest.mark.parametrize("title", ["A container", "The protocol from nc"])
def test_a_file_arrives_whole(cook, title):
    daemon, run = cook
    run(title)
    assert np.array_equal(daemon.recording()[:len(DING)], DING)


def test_a_ci_job_passes_and_can_fail(cook, tmp_path):
    _, run = cook
    run("A CI job")
    (tmp_path / "ding.wav").write_bytes(wav_bytes(DING / 100))
    with pytest.raises(subprocess.CalledProcessError):
        run("A CI job")


def test_the_protocol_from_python(cook):
    daemon, run = cook
    assert '"completed"' in run("The protocol from Python")
    assert level(daemon.recording(), 440) == pytest.approx(16000 / 32768, abs=0.001)
