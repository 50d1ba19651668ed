"""Ports that are a sound card's own controls, through real ALSA ctls."""

import numpy as np
import pytest

from card import locked
from devices import within
from harness import RpcError, noise, wait_until


def ports(client):
    return {port["port"]: port for port in client.call("port.list")["ports"]}


def in_hardware(client):
    return {name for name, port in ports(client).items() if port["control"] == "hardware"}


def decibels(*levels):
    return pytest.approx([10 ** (level / 20) for level in levels], rel=1e-4)


@pytest.fixture
def mixer(start, card):
    """Starts a daemon on the card's mixer, and gives a client of it."""
    def connect(*flags):
        daemon = start("--mixer-card", "test", *flags, env=card.env)
        client = daemon.channel()
        client.daemon = daemon
        return client
    return connect


@pytest.mark.threads
def test_each_port_and_side_sets_its_own_control(mixer, card):
    client = mixer()
    assert in_hardware(client) == {"speaker", "headphone"}
    client.call("port.set", port="speaker", volume=0.5)
    client.call("port.set", port="headphone", volume=0.1, side="right")
    assert ports(client)["speaker"]["volume"] == decibels(-6, -6)
    assert ports(client)["headphone"]["volume"] == decibels(0, -20)
    wait_until(lambda: card.levels("Speaker") + card.levels("Headphone") == [54, 54, 60, 40])

    client.call("port.set", port="speaker", mute=True, side="left")
    wait_until(lambda: card.switches("Speaker") == ["off", "on"])
    assert card.switches("Headphone") == ["on", "on"]
    client.call("port.reset")
    wait_until(lambda: card.switches("Speaker") == ["on", "on"])
    wait_until(lambda: card.levels("Speaker") + card.levels("Headphone") == [60] * 4)


def test_volumes_stop_at_the_ends_of_the_control(mixer):
    client = mixer()
    for port, asked, given in (("speaker", 4, 1), ("headphone", 4, 10 ** 0.3), ("speaker", 0, 0)):
        client.call("port.set", port=port, volume=asked)
        assert ports(client)[port]["volume"] == pytest.approx([given] * 2, rel=1e-4)
    assert client.call("info.get", selector="hdst")["value"] == 67


def test_a_gain_in_hardware_is_not_applied_to_the_samples(mixer):
    client = mixer("--hardware-control", "Master")
    client.call("port.set", port="speaker", volume=0.5)
    client.call("port.set", port="hardware", volume=0.5)
    client.queue(noise(2048), at=4096)
    client.advance(8192)
    assert np.array_equal(client.daemon.recording()[4096:6144], noise(2048))


@pytest.mark.threads
def test_a_change_from_outside_is_announced(mixer, card):
    client = mixer()
    client.call("events.subscribe", types=["ports"])
    card.amixer("sset", "Speaker", "48,42", "mute")
    while True:
        speaker = client.notification("event")["ports"][1]
        if speaker["mute"] and speaker["volume"] == decibels(-12, -18):
            break
    assert card.levels("Speaker") == [48, 42]


def test_a_mono_control_without_decibels_or_a_switch(mixer, card):
    client = mixer("--hardware-control", "Master")
    client.call("port.set", volume=0.125)
    wait_until(lambda: card.levels("Master") == [50])
    hardware = ports(client)["hardware"]
    assert (hardware["capabilities"], hardware["steps"]) == (["mono"], 101)
    for change in ({"mute": True}, {"volume": 1, "side": "left"}):
        with pytest.raises(RpcError, match="unimpErr"):
            client.call("port.set", **change)


def test_a_scale_too_narrow_to_be_true_is_taken_to_be_cubic(mixer, card):
    client = mixer("--hardware-control", "PCM")
    client.call("port.set", volume=0.125)
    assert ports(client)["hardware"]["volume"] == [0.125, 0.125]
    wait_until(lambda: card.levels("PCM") == [50, 50])


def test_a_surround_control_whose_least_is_not_silence(mixer, card):
    client = mixer("--hardware-control", "Surround")
    client.call("port.set", volume=[0, 0.5])
    assert ports(client)["hardware"]["volume"] == decibels(-20, -6)
    wait_until(lambda: card.levels("Surround") == [0, 14, 0, 14, 14, 14])


def test_a_switch_without_a_volume(mixer, card):
    client = mixer("--speaker-control", "Relay")
    client.call("port.set", port="speaker", mute=True)
    wait_until(lambda: card.switches("Relay") == ["off"])
    with pytest.raises(RpcError, match="unimpErr"):
        client.call("port.set", port="speaker", volume=0.5)


def test_a_switch_that_serves_both_sides(mixer, card):
    client = mixer()
    with pytest.raises(RpcError, match="unimpErr"):
        client.call("port.set", port="headphone", mute=True, side="left")
    client.call("info.set", selector="pmut", value=True)
    wait_until(lambda: card.switches("Headphone") == ["off", "off"])


@pytest.mark.parametrize("flags, taken, warning", [
    (("--headphone-control", "Earpiece"), set(), '"Earpiece"'),
    (("--mixer-card", "absent"), set(), '"absent"'),
    (("--hardware-control", "Speaker", "--speaker-control", "Speaker,0"), {"hardware"},
     '"Speaker,0"'),
])
def test_what_cannot_be_bound_is_reported_and_left_to_software(mixer, flags, taken, warning):
    client = mixer(*flags)
    assert in_hardware(client) == taken
    assert warning in client.daemon.log() and "ALSA lib" not in client.daemon.log()
    subtypes = {entry["subtype"] for entry in client.call("component.list")["components"]}
    assert ("alsa" in subtypes) == bool(taken)


def test_the_default_mixer_is_used_only_with_a_device_that_plays_to_it(start, card):
    client = start(clock="real", env=card.env).connect()
    assert in_hardware(client) == set()
    both = {"speaker", "headphone"}
    for name, taken in (("auto", both), ("null", set()), ("portaudio:USB", set()),
                        ("asc:portaudio", both)):
        client.call("device.select", device=name)
        assert in_hardware(client) == taken, name


def test_a_frozen_card_holds_up_nothing(mixer, card):
    client = mixer()
    with locked(card.controls):
        for volume in (0.5, 0.1):
            client.call("port.set", port="speaker", volume=volume)
        assert ports(client)["speaker"]["volume"] == decibels(-20, -20)
    wait_until(lambda: card.levels("Speaker") == [40, 40])
    with locked(card.controls):
        client.call("port.set", port="speaker", volume=1)
        with within(2):
            client.daemon.stop()
        late = mixer()
        assert in_hardware(late) == set() and "not responding" in late.daemon.log()


def test_a_card_that_returns_gets_its_volumes_back(mixer, card):
    client = mixer()
    client.call("port.set", port="speaker", volume=0.1)
    wait_until(lambda: card.levels("Speaker") == [40, 40])
    card.reset_controls()
    wait_until(lambda: card.levels("Speaker") == [40, 40])


def test_pulseaudio_s_master_control(start, pulse):
    client = start("--mixer-card", "default", "--hardware-control", "Master",
                   env=pulse.env).connect()
    pulse.run("pactl", "set-sink-mute", "dac", "1")
    wait_until(lambda: ports(client)["hardware"]["mute"])
    client.call("port.set", volume=0.125)
    wait_until(lambda: "32768" in pulse.run("pactl", "get-sink-volume", "dac"))
