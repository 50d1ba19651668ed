"""What can go wrong with a device behind PortAudio, and how the sound comes back."""

import contextlib
import json
import os
import signal
import subprocess

import numpy as np
import pytest

from card import locked
from devices import ROOMY, alive, await_device, children, device, hum, within
from harness import BUILD, PATIENCE, noise, wait_until, wav_bytes
from pulse import trim


class Rig:
    """A daemon that hums at half volume into a card or into PulseAudio."""

    def __init__(self, start, output, heard, name="portaudio"):
        self.daemon = start(device=name, env=output.env)
        self.heard = heard
        self.daemon.connect().call("port.set", volume=0.5)
        self.client = hum(self.daemon)

    def await_sound(self):
        before = len(self.heard())
        wait_until(lambda: np.count_nonzero(self.heard()[before:, 0]) > 4800, "the hum")
        assert self.heard()[before:].max() == pytest.approx(0.25, abs=0.01)
        await_device(self.client, state="running", fallback=False)

    def await_loss(self):
        with within(2):
            return await_device(self.client, state="waiting")["problem"]

    def lines(self):
        return self.daemon.log().splitlines()


@contextlib.contextmanager
def removed(rig, pulse):
    pulse.kill()
    yield "disconnected"
    pulse.start()


@contextlib.contextmanager
def frozen(rig, pulse):
    pulse.server.send_signal(signal.SIGSTOP)
    yield "responding"
    pulse.server.send_signal(signal.SIGCONT)


@contextlib.contextmanager
def spinning(rig, card):
    card.output.chmod(0o700)
    yield "responding"
    card.output.chmod(0o600)


@contextlib.contextmanager
def crashed(rig, card):
    card.configure("")
    os.kill(children(rig.daemon)[0], signal.SIGKILL)
    yield "crashed"
    card.plug_in()


@pytest.fixture(params=[removed, frozen, spinning, crashed], ids=lambda fault: fault.__name__)
def failing(request, start):
    """A rig that is playing, and the fault that is about to strike it."""
    on_pulse = request.param in (removed, frozen)
    output = request.getfixturevalue("pulse" if on_pulse else "card")
    rig = Rig(start, output, output.heard if on_pulse else output.played)
    rig.await_sound()
    return rig, request.param(rig, output)


@pytest.mark.threads
def test_a_loss_is_reported_and_the_sound_returns(failing):
    rig, fault = failing
    earlier = len(rig.lines())
    with fault as cause:
        rig.await_loss()
    with within(3):
        rig.await_sound()
    loss, comeback = rig.lines()[earlier:]
    assert cause in loss and cause not in comeback


def test_sigterm_ends_the_daemon_and_its_child_after_a_loss(failing):
    rig, fault = failing
    with fault:
        rig.await_loss()
        left = children(rig.daemon)
        with within(2):
            rig.daemon.stop()
        assert not any(map(alive, left))


def test_sigterm_is_heeded_before_a_stuck_device_is_noticed(start, card):
    rig = Rig(start, card, card.played)
    rig.await_sound()
    (child,) = children(rig.daemon)
    with spinning(rig, card), within(2):
        rig.daemon.stop()
    assert not alive(child)


def test_a_spinning_callback_loses_its_real_time_priority(start, card):
    rig = Rig(start, card, card.played)
    rig.await_sound()
    (child,) = children(rig.daemon)

    def real_time():
        threads = map(int, os.listdir(f"/proc/{child}/task"))
        return os.SCHED_FIFO in map(os.sched_getscheduler, threads)
    if not real_time():
        pytest.skip("real-time scheduling is not permitted here")
    rig.daemon.process.send_signal(signal.SIGSTOP)  # or it would kill the child
    try:
        card.output.chmod(0o700)
        wait_until(lambda: not real_time(), "the callback to be demoted")
    finally:
        rig.daemon.process.send_signal(signal.SIGCONT)


def test_sigterm_to_the_whole_service_fades_out(start, pulse):
    daemon = start(*ROOMY, device="portaudio", env=pulse.env)
    daemon.channel().queue(np.full((4800, 2), 0.5, "<f4"), loop=True)
    wait_until(lambda: pulse.heard().any())
    os.kill(children(daemon)[0], signal.SIGTERM)
    with within(2):
        daemon.stop()
    ending = np.append(pulse.sound()[:, 0], 0)
    assert abs(np.diff(ending)).max() < 0.01


def test_sigkill_leaves_no_child_even_a_spinning_one(start, card):
    rig = Rig(start, card, card.played)
    rig.await_sound()
    (child,) = children(rig.daemon)
    with spinning(rig, card):
        rig.daemon.kill()
        wait_until(lambda: not alive(child), "the child to die")


def test_a_device_that_is_absent_at_start_is_waited_for(start, card):
    card.configure("")
    rig = Rig(start, card, card.played)
    assert "no output device" in rig.await_loss()
    card.plug_in()
    with within(3):
        rig.await_sound()
    assert "ALSA" not in rig.daemon.log() and "jack" not in rig.daemon.log().lower()


def test_a_busy_device_is_waited_for(start, card):
    with locked(card.output):
        rig = Rig(start, card, card.played)
        assert "busy" in rig.await_loss()
    with within(3):
        rig.await_sound()


def test_a_busy_default_is_not_exchanged_for_another_output(start, card, tmp_path):
    (tmp_path / "hdmi").touch()
    card.plug_in([tmp_path / "hdmi"])
    with locked(card.output):
        client = hum(start(device="portaudio", env=card.env))
        wait_until(lambda: "problem" in device(client) or device(client).get("output"))
        assert "busy" in device(client).get("problem", "")
    await_device(client, state="running", output="default")
    assert not (tmp_path / "hdmi").read_bytes()


@pytest.mark.parametrize("attempt", [1, 2, 3])
def test_a_card_that_is_busy_for_a_moment_still_plays_exactly(start, card, tmp_path, attempt):
    """It is opened to be listed, to be described, and to play."""
    for name in ("hdmi", "opens"):
        (tmp_path / name).touch()
    card.plug_in([tmp_path / "hdmi"], opens=str(tmp_path / "opens"), busy_at=attempt)
    client = start(*ROOMY, device="portaudio", env=card.env).channel()
    await_device(client, state="running")
    client.result(client.queue(noise(4800)))
    assert np.array_equal(trim(card.played()), noise(4800))
    assert (tmp_path / "opens").stat().st_size > attempt


def test_clients_are_told_why_nothing_is_heard(start, card):
    with locked(card.output):
        daemon = start(device="portaudio", env=card.env)
        client = daemon.channel()
        client.queue(noise(4800), loop=True, progress_ms=1000)
        progress = wait_until(lambda: client.notification("channel.progress").get("reason"))
        assert progress == "waiting for the device portaudio: the device is busy"
        assert b"the device is busy" in daemon.cli("status").stdout
    card.configure("")
    daemon = start(device="auto", env=card.env)
    assert b"no sound card was found" in daemon.cli("status").stdout
    played = daemon.cli("play", "--json", "-", input=wav_bytes(noise(480)))
    assert played.returncode == 9 and json.loads(played.stdout)["status"] == "unheard"


@pytest.mark.parametrize("name", ["portaudio", "portaudio:USB"])
def test_a_card_that_the_user_may_not_open_is_explained(start, card, namespace, name):
    card.configure("")
    prefix = namespace("--mount", f"""mkdir -p {card.folder}/dev/snd && cd {card.folder} &&
        touch dev/null dev/snd/controlC0 && chmod 0 dev/snd/controlC0 &&
        mount --bind /dev/null dev/null && mount --rbind dev /dev""")
    daemon = start(device=name, env=card.env, prefix=[*prefix, "setpriv", "--bounding-set=-all"])
    assert "group audio" in await_device(hum(daemon), state="waiting")["problem"]


def test_a_card_that_fails_its_first_write_is_explained(start, card):
    card.plug_in(file="/dev/full")
    assert "as soon as it was started" in Rig(start, card, card.played).await_loss()


def test_a_broken_alsa_configuration_is_outlived(start, card):
    card.configure("pcm.default {")
    listing = subprocess.run([BUILD / "sndmgr-portaudio", "list"], env={**os.environ, **card.env},
                             capture_output=True, text=True, timeout=PATIENCE)
    assert listing.returncode == 1 and "sndmgr-portaudio: cannot read" in listing.stderr
    rig = Rig(start, card, card.played)
    assert "cannot read ALSA's configuration" in rig.await_loss()
    card.plug_in()
    rig.await_sound()


def test_a_card_that_is_slow_to_open_is_given_longer(start, card):
    """Finding it, asking it and playing to it each open it once."""
    card.plug_in(open_ms=700)
    rig = Rig(start, card, card.played)
    wait_until(lambda: card.played().any(), "the hum", patience=20)
    rig.await_sound()


@pytest.mark.parametrize("mapped", [0, 1], ids=["written", "mapped"])
def test_a_card_s_underrun_is_counted_and_its_suspension_outlived(start, card, mapped):
    card.plug_in(mapped=mapped)
    rig = Rig(start, card, card.played)
    rig.await_sound()
    before, child = device(rig.client)["underruns"], children(rig.daemon)
    card.output.chmod(0o610)
    wait_until(lambda: card.output.stat().st_mode & 0o777 == 0o600, "the underrun")
    rig.await_sound()
    assert device(rig.client)["underruns"] > before and children(rig.daemon) == child
    card.output.chmod(0o601)
    wait_until(lambda: children(rig.daemon) != child, "the suspended stream to be given up")
    with within(3):
        rig.await_sound()


def test_auto_plays_to_nothing_until_there_is_a_device(start, card):
    card.configure("")
    rig = Rig(start, card, card.played, "auto")
    assert "no output device" in await_device(rig.client, fallback=True)["problem"]
    other = rig.daemon.channel()
    assert other.result(other.queue(noise(480)))["status"] == "unheard"
    card.plug_in()
    with within(3):
        rig.await_sound()


def test_a_device_that_comes_back_at_another_rate_keeps_the_pitch(start, card):
    rig = Rig(start, card, card.played)
    rig.await_sound()
    with crashed(rig, card):
        rig.await_loss()
        card.output.write_bytes(b"")
        card.plug_in(rate=44100)
        with within(3):
            rig.await_sound()
        assert device(rig.client)["rate"] == 44100
    wave = trim(card.played())[:, 0]
    rises = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
    assert np.median(np.diff(rises)) == 441


def test_stale_alerts_are_unheard_and_music_waits(start, card):
    card.configure("")
    daemon = start(*ROOMY, device="portaudio", env=card.env)
    music, alerts = daemon.channel(), daemon.channel(role="alert")
    tune = music.queue(noise(4800))
    for end in [alerts.queue(noise(480, seed)) for seed in (2, 3, 4)]:
        assert alerts.result(end)["status"] == "unheard"
    card.plug_in()
    assert music.result(tune)["status"] == "completed"
    played = trim(card.played())
    assert np.array_equal(np.sign(played), np.sign(noise(4800)))


def test_a_sound_that_was_lost_in_the_device_is_not_completed(start, card):
    daemon = start("--fifo", 16384, "--delay", 1000, device="portaudio", env=card.env)
    client = daemon.channel()
    end = client.queue(noise(480))
    wait_until(lambda: card.played().any())
    os.kill(children(daemon)[0], signal.SIGKILL)
    assert client.result(end)["status"] == "unheard"
