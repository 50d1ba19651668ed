"""Random requests, from fixed seeds. Set SNDMGR_ROUNDS to try more of them."""

import base64
import os
import random
import socket

import numpy as np
import pytest

from channel_model import Channel
from harness import F32, noise, wav_bytes
from signals import floats, without_silence
from straining import refusal

SEEDS = range(int(os.environ.get("SNDMGR_ROUNDS", 2)))
PILOT, STEP = 0.25, 2.0**-21


def numbered(first, frames):
    """The right side counts frames, and the left shows the gain, so that fades hide nothing."""
    return np.stack([np.full(frames, PILOT), (first + np.arange(frames)) * STEP], 1).astype("<f4")


def numbers_in(recording):
    heard = without_silence(recording).astype(float)
    return np.rint(heard[:, 1] / heard[:, 0] * PILOT / STEP).astype(int)


def meddle(client, chance):
    """One random request that is always allowed, for one of four channels that keep changing."""
    rate = chance.choice([44100, 44100, 44100, 48000, 22050])
    kind = chance.choice(["play"] * 4 + ["start"] * 2 + ["rmul", "qual", "pause", "stop", "close"])
    channel = chance.choice(client.channels)
    if kind == "play":
        frames, width = chance.choice([0, 1, 90, 3000, 9000]), chance.choice([1, 2, 2, 6])
        options = chance.choice([{}, {}, {}, {"paused": True}, {"reverse": True}, {"loop": 2},
                                 {"rate_multiplier": 1.1}, {"at": chance.randrange(40000)}])
        client.call("channel.play", channel=channel, format=floats(rate, width), **options)
        client.call("channel.write", noise(frames, channels=width), channel=channel)
        client.ends[client.send("channel.end", channel=channel)] = frames * options.get("loop", 1)
    elif kind in ("rmul", "qual"):
        values = [1, 1, 0.5, 1.01, 3] if kind == "rmul" else ["fast", "normal", "best"]
        client.call("info.set", channel=channel, selector=kind, value=chance.choice(values))
    else:
        client.call(f"channel.{kind}", channel=channel)
    if kind == "close":
        client.channels.remove(channel)
        client.channels.append(client.call("channel.open", volume=client.volume)["channel"])


def meddler(daemon, volume):
    client = daemon.connect()
    client.volume, client.ends = volume, {}
    client.channels = [client.call("channel.open", volume=volume)["channel"] for _ in range(4)]
    return client


class Trial:
    """Does the same to a channel and to its model."""

    def __init__(self, daemon, chance):
        self.client, self.model, self.chance = daemon.channel(), Channel(), chance
        self.ends = {}

    def play(self):
        paused = self.chance.random() < 0.15
        self.model.play(paused)
        reply = self.client.call("channel.play", format=F32, buffer_ms=10000, paused=paused)
        assert reply["serial"] == len(self.model.sounds)

    def write(self):
        if not (sound := self.model.open):
            assert refusal(self.client, "channel.write", b"x").name == "channelNotBusy"
            return
        frames = self.chance.choice([1, 700, 2399, 2400, 9000])
        self.client.call("channel.write", numbered(sound.first + sound.written, frames))
        self.model.write(frames)

    def end(self):
        if self.model.open:
            self.ends[self.client.send("channel.end")] = self.model.open
        else:
            assert refusal(self.client, "channel.end").name == "channelNotBusy"
        self.model.end()

    def control(self, verb=None):
        verb = verb or self.chance.choice(["start", "start", "start", "pause", "pause", "stop"])
        self.client.call(f"channel.{verb}")
        getattr(self.model, verb)()

    def set_volume(self):
        self.client.call("info.set", selector="volu", value=self.chance.choice([0.3, 1, 2]))

    def play_into(self):
        frames = self.chance.randrange(1024, 2000)
        if self.model.play_into(frames):
            self.client.advance(frames)

    def play_out(self):
        self.client.advance(self.model.play_out())
        status = self.client.call("status")["channels"][0]
        assert (status["state"], status["queued"]) == (self.model.state(), len(self.model.queue))
        for end, sound in self.ends.items():
            assert (end in self.client.replies) == bool(sound.status)
            if sound.status:
                result = self.client.result(end)
                assert (result["status"], result["underruns"]) == (sound.status, sound.underruns)
                assert sound.least <= result["frames"] <= sound.most


@pytest.mark.parametrize("seed", SEEDS)
def test_a_channel_does_as_its_model_does_beside_restless_neighbours(daemon, seed):
    chance = random.Random(seed)
    trial, neighbours = Trial(daemon, chance), meddler(daemon, volume=0)
    moves = {trial.play: 3, trial.write: 6, trial.end: 2, trial.control: 4, trial.set_volume: 1,
             trial.play_into: 5, trial.play_out: 2, lambda: meddle(neighbours, chance): 3}
    for move in chance.choices(list(moves), list(moves.values()), k=300):
        move()
    trial.end()
    trial.control("start")
    trial.play_out()

    numbers = numbers_in(daemon.recording())
    assert len(numbers) > 0 and np.all(np.diff(numbers) > 0)
    for sound in trial.model.sounds:
        own = numbers[(numbers >= sound.first) & (numbers < sound.first + sound.written)]
        # The last frame of a fade is silent.
        assert np.all(np.diff(own, prepend=sound.first - 1) <= 2)
        reached = own[-1] + 1 - sound.first if len(own) else 0
        assert sound.least <= reached <= sound.most and len(own) >= reached * 0.998


@pytest.mark.parametrize("seed", SEEDS)
def test_no_sound_sticks_however_channels_and_the_device_change(start, seed):
    daemon = start(record=False)
    chance = random.Random(seed)
    client = meddler(daemon, volume=0.2)
    changes = [("info.set", {"selector": selector, "value": value}) for selector, value in
               [("srat", 44100), ("srat", 96000), ("chan", 1), ("ssiz", 16), ("srat", 48000)]]
    changes += [("device.select", {"device": name}) for name in ("asc", "NULL", "null")]
    for _ in range(150):
        meddle(client, chance)
        if chance.random() < 0.5:
            client.advance(chance.choice([1, 200, 512, 2000]))
        if chance.random() < 0.1:
            method, params = chance.choice(changes)
            if method == "device.select" or client.call("hello")["device"]["device"] != "asc":
                client.call(method, **params)

    client.call("channel.start", channels=client.channels)
    unanswered = sum(frames for end, frames in client.ends.items() if end not in client.replies)
    # At worst that is at half speed, from 22 to 96 kHz, after the latest `at`.
    deadline = client.advance(0) + 9 * unanswered + 50000
    while client.ends.keys() - client.replies.keys():
        assert client.advance(4000) < deadline
    assert {channel["state"] for channel in client.call("status")["channels"]} == {"idle"}
    results = [(client.result(end), frames) for end, frames in client.ends.items()]
    assert "completed" in [result["status"] for result, _ in results]
    for result, frames in results:
        assert result["underruns"] == 0 and result["frames"] <= frames
        assert result["frames"] == frames or result["status"] == "stopped"

    client.call("device.select", device="null")
    for selector, value in (("srat", 48000), ("chan", 2)):
        client.call("info.set", selector=selector, value=value)
    client.advance(5000)
    client.call("monitor.start", format=F32)
    client.call("channel.open")
    client.queue(samples := noise(2000))
    client.advance(5000)
    heard = b"".join(message["params"]["payload"] for message in client.notifications)
    assert np.array_equal(without_silence(np.frombuffer(heard, "<f4").reshape(-1, 2)), samples)


def conversation(client, chance):
    """Sounds of each kind, good requests and bad, with time passing between them."""
    stream = b""
    for number in range(12):
        samples = noise(chance.randrange(1, 3000), number)
        file = chance.random() < 0.4
        data = wav_bytes(samples, 44100) if file else samples.tobytes()
        cut = chance.randrange(len(data))
        stream += client.encode("channel.open", role=chance.choice(["music", "effect", "alert"]))
        stream += client.encode("channel.play", format=None if file else F32)
        stream += client.encode("channel.write", data[:cut]) + chance.choice([b"", b"\r\n", b" "])
        stream += client.encode("naïve", b'\n{"method":"channel.stop"}\n')
        stream += client.encode("channel.write", data=base64.b64encode(data[cut:]).decode())
        stream += client.encode("channel.end")
        stream += client.encode("clock.advance", frames=chance.randrange(2000))
    return stream + client.encode("clock.advance", frames=6000).rstrip()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_stream_of_requests_may_be_cut_anywhere(start, seed):
    outcomes = []
    for pieces in (0, 300):
        daemon = start()
        client, witness, chance = daemon.connect(), daemon.connect(), random.Random(seed)
        stream = conversation(client, chance)
        newlines = [at for at in range(len(stream)) if stream.startswith(b"}\n", at)]
        cuts = {chance.choice([chance.randrange(len(stream)),
                               chance.choice(newlines) + chance.randrange(-30, 4)])
                for _ in range(pieces)}
        edges = [0, *sorted(cuts), len(stream)]
        for begin, end in zip(edges, edges[1:]):
            client.socket.sendall(stream[begin:end])
            witness.call("port.list")  # so that the pieces are not read as one
        client.socket.shutdown(socket.SHUT_WR)
        while client.receive():
            pass
        assert len(client.replies) == client.last_id
        outcomes.append((client.replies, daemon.recording()))
    assert outcomes[0][0] == outcomes[1][0]
    assert outcomes[0][1].any() and np.array_equal(outcomes[0][1], outcomes[1][1])
