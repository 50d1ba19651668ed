"""What takes too long for the suite. scripts/soak runs it on an optimised build."""

import concurrent.futures
import contextlib
import os
import random
import socket
import struct
import threading
import time

import numpy as np
import pytest

from commands import channels, save
from devices import children
from drifting import Sender
from harness import F32, PATIENCE, Client, sine, wait_until, wav_bytes
from reading import song
from signals import floats, sounding
from straining import descriptors, memory

CLIENTS = int(os.environ.get("SOAK_CLIENTS", 6000))
HOURS = float(os.environ.get("SOAK_HOURS", 26))
AT_ONCE = 24
QUIET_RIGHT = [0, 0.005]  # the tone has the left side to itself, and the limiter stays out of it
CLIP = sine(2400, 700)
MIB = 1 << 20

pytestmark = pytest.mark.timeout(3600)


def visit(address, seed):
    """Plays something, and leaves at some point of it in some way."""
    chance = random.Random(seed)
    with contextlib.closing(Client(address)) as client:
        data, params = chance.choice([
            (CLIP, {"format": F32}), (CLIP, {"format": floats(44100), "credit": True}),
            (CLIP, {"format": floats(chance.uniform(8000, 96000)), "reverse": True}),
            (CLIP, {"format": F32, "live": True}), (CLIP, {"format": F32, "loop": True}),
            (CLIP, {"format": F32, "paused": True}), (CLIP[:200], {}),
            (bytes(680), {"format": {**F32, "encoding": "ima4"}, "progress_ms": 0}),
            (wav_bytes(CLIP, 22050), {}), (song("-f flac", 1)[:12000], {}),
            (b"", {"sound": "beep"})])
        stream = chance.choice([b"", b"", client.encode("events.subscribe"),
                                client.encode("monitor.start")])
        stream += client.encode("channel.open", volume=QUIET_RIGHT,
                                role=chance.choice(["music", "effect", "alert"]))
        stream += client.encode("channel.play", **params) + client.encode("channel.write", data)
        stream += client.encode("channel.end")
        way = chance.choice(["wait", "close", "reset", "cut", "rubbish"])
        client.socket.sendall(stream[:chance.randrange(len(stream))] if way == "cut" else stream)
        if way == "wait" and not {"loop", "paused"} & params.keys():
            client.socket.shutdown(socket.SHUT_WR)
            while client.receive():
                pass
            assert client.last_id in client.replies
        elif way == "rubbish":
            client.socket.sendall(chance.randbytes(100) + b"\n")
        elif way == "reset":
            client.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        time.sleep(chance.uniform(0, 0.1))


def send_crowd(daemon, control, seeds):
    with concurrent.futures.ThreadPoolExecutor(AT_ONCE) as pool:
        list(pool.map(lambda seed: visit(daemon.address, seed), seeds))
    wait_until(lambda: len(channels(control)) == 1 and not children(daemon), "the crowd to go")
    time.sleep(3)  # the daemon gives memory back once it has been quiet for a second


def test_a_crowd_comes_and_goes_beside_a_tone(start):
    daemon = start("--fifo", 4096, clock="real")
    second = sine(48000, 440)
    second[:, 1] = 0
    control, tone = daemon.connect(), daemon.channel(role="effect")
    tone.call("channel.play", format=F32, buffer_ms=1000)
    over = threading.Event()

    def keep_playing():
        while not over.is_set():
            # The socket holds seconds more, so an underrun cannot be this thread's fault.
            tone.send("channel.write", second, reply=False)
        return tone.call("channel.end")

    song("-f flac", 1)
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        playing = pool.submit(keep_playing)
        try:
            files, cold = descriptors(daemon), memory(daemon)
            send_crowd(daemon, control, range(-1000, 0))  # pages in the code, and fills the caches
            warm = memory(daemon)
            send_crowd(daemon, control, range(CLIENTS))
            wait_until(lambda: descriptors(daemon) == files, "the descriptors to be closed")
            after = memory(daemon)
        finally:
            over.set()
    result, device = playing.result(), control.call("status")["device"]
    seconds = result["frames"] // 48000
    print(f"\n{CLIENTS} clients after 1000 to warm up, beside {seconds} s of tone: "
          f"{result['underruns']} underruns of the tone and {device['underruns']} of the device; "
          f"{files} descriptors before and after; {cold / MIB:.1f} MiB cold, {warm / MIB:.1f} warm "
          f"and {after / MIB:.1f} at the end")
    assert (result["status"], result["underruns"], device["underruns"]) == ("completed", 0, 0)
    recording = daemon.recording()
    left = recording[sounding(recording[:, :1])[0] - 1:, 0][:result["frames"]]  # a sine begins at 0
    assert np.array_equal(left, np.tile(second[:, 0], seconds))
    assert recording[:, 1].any()
    assert after - warm < 2 * MIB


def test_a_live_sender_500_ppm_fast_stays_on_target_for_a_day(start):
    daemon = start("--channels", 1, "--fifo", 2048, record=False)
    sender = Sender(daemon, 500, jitter_ms=15, rate=8000, channels=1, packet_ms=100, target_ms=300,
                    quality="fast")
    sender.run(1200)  # packets this long start it half a packet short, which takes a while to mend
    worst = 0
    while sender.frame < HOURS * 3600 * 48000:
        status = sender.run(100)
        worst = max(worst, abs(sender.delay_ms(status) - 300))
        assert worst < 20 and (status["underruns"], status["dropped"]) == (0, 0), sender.frame
    assert sender.client.call("status")["device"]["frame"] == sender.frame
    assert status["frames"] == pytest.approx(sender.sent * 800, abs=8000 * 0.5)
    print(f"\n{HOURS:g} hours, {sender.frame} device frames ({sender.frame / 2**32:.2f} × 2^32): "
          f"at worst {worst:.1f} ms from the target, with no underrun and nothing dropped")


def test_a_lasting_partition_is_an_error_and_frees_the_channels(network, start, tmp_path):
    daemon = network.serve(start, tmp_path, clock="real", record=False)
    control = daemon.connect()
    limit = control.call("hello")["limits"]["dead_peer_seconds"]
    files = descriptors(daemon)
    play = ["-s", daemon.remote, "play", save(tmp_path / "a.wav", sine(20 * 48000))]
    with network.sndmgr(*play, SNDMGR_TOKEN=daemon.token) as player, \
            network.sndmgr(*play, SNDMGR_TOKEN=daemon.token) as paused:
        wait_until(lambda: [each["state"] for each in channels(control)] == ["playing"] * 2)
        # The daemon has something to say to one of them, and nothing to the other.
        control.call("channel.pause", channel=channels(control)[1]["channel"])
        time.sleep(1)
        network.lose(100)
        began = time.monotonic()
        for process in (player, paused):
            errors = process.communicate(timeout=PATIENCE)[1].decode()
            assert process.returncode == 7 and daemon.remote in errors
        told = time.monotonic() - began
        wait_until(lambda: not channels(control) and descriptors(daemon) == files, "them to expire")
    expired = time.monotonic() - began
    print(f"\nthe clients gave up after {told:.0f} s ({errors.splitlines()[-1]}), "
          f"and the daemon after {expired:.0f} s")
    assert expired < limit + 10
