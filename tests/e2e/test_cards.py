"""Sound cards that have only some rates, encodings and channels, and numbers that change."""

import numpy as np
import pytest

from card import locked
from devices import ROOMY, await_device, device, hum, play, strongest_hertz
from harness import F32, RpcError, noise, sine
from pulse import trim

FULL_NAME = "portaudio:Test card: Line (rear) (hw:1,0)"


@pytest.fixture
def on_card(start, card):
    def start_daemon(*flags, name="portaudio"):
        return start(*ROOMY, *flags, device=name, env=card.env)
    return start_daemon


def available(client, selector):
    return client.call("info.get", selector=selector)["value"]


@pytest.mark.parametrize("encoding, format, width", [
    ("f32le", "S16_LE", 2), ("f32le", "S24_3LE", 3), ("s24le", "S32_LE", 4)])
def test_samples_reach_a_card_unscaled_and_undithered(on_card, card, encoding, format, width):
    card.plug_in(format=format)
    sound = noise(4800, level=1)
    play(on_card("--encoding", encoding), sound)
    wide = (sound * 2.0**31).astype("<i4").view("u1").reshape(-1, 4)
    assert wide[:, -width:].tobytes() in card.output.read_bytes()


def test_a_card_whose_encoding_portaudio_lacks_is_explained(on_card, card):
    card.plug_in(format="S24_LE")
    assert "format not supported" in await_device(hum(on_card()), state="waiting")["problem"]


@pytest.mark.parametrize("keys, asked, given, rates", [
    ({"rate": 44100}, 48000, 44100, [44100]),
    ({"rate": 24000}, 48000, 24000, [24000]),
    ({"rate": 8000, "most_rate": 48000}, 96000, 48000, {"min": 8000, "max": 48000}),
    ({"rate": 32000, "most_rate": 96000}, 8000, 32000, {"min": 32000, "max": 96000}),
])
def test_the_daemon_takes_a_rate_that_the_card_has(on_card, card, keys, asked, given, rates):
    card.plug_in(**keys)
    client = play(on_card("--rate", asked), sine(9600, 1000))
    assert (device(client)["rate"], available(client, "srav")) == (given, rates)
    assert strongest_hertz(card.played()[:, 0], given) == pytest.approx(1000, abs=1)
    with pytest.raises(RpcError, match="paramErr"):
        client.call("info.set", selector="srat", value=asked)


@pytest.mark.parametrize("counts, asked, given, choices", [
    ("2", 6, 2, [1, 2]), ("268", 4, 6, [1, 2, 6, 8]), ("4", 2, 2, [1, 2, 4])])
def test_the_daemon_takes_channels_that_the_card_has(on_card, card, counts, asked, given, choices):
    card.plug_in(channels=counts)
    client = play(on_card("--channels", asked), noise(2400))
    assert (device(client)["channels"], available(client, "chav")) == (given, choices)
    played = trim(card.played(max(given, int(counts[0]))))
    assert np.array_equal(played[:, :2], noise(2400)) and not played[:, 2:].any()


def test_a_mono_card_plays_both_sides(on_card, card):
    card.plug_in(channels="1")
    sound = noise(2400)
    play(on_card(), sound)
    assert trim(card.played(1))[:, 0] == pytest.approx(sound.mean(axis=1), abs=1 / 32768)


@pytest.mark.parametrize("keys, flags, order", [
    ({"channels": "5"}, (), [0, 1, 3, 4, 2]),
    ({"channels": "6", "map": "FL FR RL RR FC LFE"}, (), [0, 1, 4, 5, 2, 3]),
    ({"channels": "6", "map": "FL FR FC LFE RL RR"}, (), [0, 1, 2, 3, 4, 5]),
    ({"channels": "8"}, (), [0, 1, 4, 5, 2, 3, 6, 7]),
    ({"channels": "8"}, ("--port", "headphone:7"), [0, 1, 4, 5, 2, 3]),
    ({"channels": "6"}, ("--port", "headphone:5"), [0, 1, 2, 3]),
], ids=["5.0", "5.1", "USB 5.1", "7.1", "5.1 and a port", "4.0 and a port"])
def test_surround_reaches_the_card_in_its_own_order(on_card, card, keys, flags, order):
    card.plug_in(**keys)
    channels = int(keys["channels"])
    sound = noise(2400, channels=len(order))
    play(on_card("--channels", channels, *flags), sound, format={**F32, "channels": len(order)})
    assert np.array_equal(trim(card.played(channels)[:, :len(order)]), sound[:, order])


@pytest.mark.parametrize("variables", [{}, {"PA_ALSA_PLUGHW": "1"}], ids=["hw", "plughw"])
def test_a_card_that_the_kernel_lists_is_asked_what_it_has(on_card, card, variables):
    card.put_in_slot(1, rate=44100, most_rate=96000)
    card.env.update(variables)
    client = play(on_card("--rate", 96000, "--encoding", "s16le"), noise(4800),
                  format={**F32, "rate": 96000})
    assert device(client)["output"].endswith("hw:1,0)")
    assert np.array_equal(trim(card.played()), noise(4800))


def test_a_card_is_found_by_its_full_name_under_another_number(on_card, card):
    card.put_in_slot(1)
    listed = on_card(name="null").connect().call("device.list")["devices"]
    assert FULL_NAME in [entry["device"] for entry in listed]
    card.put_in_slot(2)
    client = play(on_card(name=FULL_NAME), noise(480))
    assert device(client)["output"].endswith("(hw:2,0)")
    assert np.array_equal(trim(card.played()), noise(480))


@pytest.mark.parametrize("name, problem", [
    (FULL_NAME, "the device is busy"), ("portaudio:Any (hw:CARD=1,DEV=0)", "was not found")])
def test_alsa_is_asked_whether_a_card_is_busy_only_by_its_numbers(on_card, card, name, problem):
    card.put_in_slot(1)
    with locked(card.output):
        assert problem in await_device(hum(on_card(name=name)), state="waiting")["problem"]


def test_the_original_chip_is_mixed_down_for_a_mono_card(on_card, card):
    card.plug_in(channels="1")
    play(on_card(name="asc:portaudio"), sine(9600, 1000) * np.float32([1, 0]))
    played = card.played(1)[:, 0]
    assert strongest_hertz(played, 48000) == pytest.approx(1000, abs=1)
    assert np.sum(played ** 2) == pytest.approx(9600 * 0.25**2 / 2, rel=0.05)


def test_a_card_whose_only_rate_is_beyond_the_daemon_is_explained(on_card, card):
    card.plug_in(rate=1536000)
    assert "cannot take the format" in await_device(hum(on_card()), state="waiting")["problem"]


def test_the_sample_size_changes_to_8_bits_on_a_16_bit_card(on_card, card):
    daemon = on_card()
    daemon.connect().call("info.set", selector="ssiz", value=8)
    sound = np.tile(np.float32([[0.5, -0.25], [-1, 1 / 128]]), (1200, 1))
    assert device(play(daemon, sound))["encoding"] == "u8"
    assert np.array_equal(trim(card.played()), sound)
