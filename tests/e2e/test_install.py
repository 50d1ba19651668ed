"""`meson install`. scripts/test-install has the slower proofs."""

import os
import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest

from harness import BUILD, PATIENCE, ROOT, SNDMGRD, noise, read_wav, wav_bytes
from installation import Installation
from pulse import trim
from reading import song
from straining import refusal


def test_everything_is_under_the_prefix(installed):
    files = [path for path in installed.root.glob("*/**/*") if not path.is_dir()]
    assert [path for path in files if installed.prefix not in path.parents] == []
    assert {"sndmgrd.service", "libasound_module_pcm_sndmgr.so", "sndmgrd.conf", "sndmgrd.8",
            "schema.json"} <= {path.name for path in files}


def test_no_program_looks_for_libraries_in_the_build_tree(installed):
    programs = [*installed.bindir.iterdir(), *installed.libdir.rglob("*.so"),
                *(installed.prefix / "libexec/sndmgr").glob("sndmgr-[dp]*")]
    dynamic = subprocess.check_output(["readelf", "--dynamic", *programs], text=True)
    assert "NEEDED" in dynamic and not re.search("RPATH|RUNPATH", dynamic)


def test_it_works_with_the_checkout_out_of_reach(installed, namespace, tmp_path):
    shutil.copy(ROOT / "tests/install/plays.sh", tmp_path)
    (tmp_path / "song.mp3").write_bytes(song("-f mp3"))
    hide = " && ".join(f"mount -t tmpfs none {shlex.quote(str(path))}" for path in (BUILD, ROOT))

    def run(*command, **options):
        subprocess.run([*namespace("--mount", hide), *command], check=True, cwd=tmp_path,
                       env={**os.environ, "PATH": f"{installed.bindir}:{os.environ['PATH']}"},
                       timeout=PATIENCE, **options)

    run("./plays.sh", "song.mp3", "--config", installed.prefix / "etc/sndmgr/sndmgrd.conf")
    sound = noise(4800)
    run("sndmgr", "run", "--clock", "free", "--record", "alsa.wav", "--",
        "aplay", "-q", "-f", "FLOAT_LE", "-r", "48000", "-c", "2", input=sound.tobytes())
    assert np.array_equal(trim(read_wav(tmp_path / "alsa.wav")[0]), sound)


@pytest.mark.parametrize("helper, words", [(None, "sndmgr-decode is not installed"),
                                           (b"\0junk", "cannot start sndmgr-decode: Exec format")])
def test_a_helper_that_is_missing_or_broken_is_named(start, tmp_path, helper, words):
    alone = shutil.copy(SNDMGRD, tmp_path)
    if helper:
        (tmp_path / "sndmgr-decode").write_bytes(helper)
        (tmp_path / "sndmgr-decode").chmod(0o755)
    daemon = start(clock="free", prefix=["sh", "-c", 'shift; exec "$0" "$@"', alone])
    client = daemon.channel()
    client.queue(song("-f flac"), format=None, end=False)
    assert words in refusal(client, "channel.end").message
    client.result(client.queue(wav_bytes(noise(100)), format=None))
    assert np.array_equal(daemon.recording(), noise(100))


def test_installing_again_keeps_the_configuration(installed, tmp_path):
    config = tmp_path / installed.prefix.relative_to(installed.root) / "etc/sndmgr/sndmgrd.conf"
    config.parent.mkdir(parents=True)
    config.write_text("fifo = 256\n")
    Installation(tmp_path)
    assert config.read_text() == "fifo = 256\n"


def test_the_packages_have_the_program_s_version(installed):
    version = subprocess.check_output([installed.bindir / "sndmgr", "--version"], text=True).split()
    assert (ROOT / "debian/changelog").read_text().startswith(f"sndmgr ({version[1]}) ")
