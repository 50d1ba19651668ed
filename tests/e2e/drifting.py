"""A live sender with a clock of its own, against the manual clock."""

import numpy as np

from harness import sine
from signals import floats

HERTZ = 100
TARGET_MS = 100


class Sender:
    """Sends a tone in packets, each up to `jitter_ms` late."""

    def __init__(self, daemon, ppm=0, jitter_ms=0, rate=48000, device_rate=48000, channels=2,
                 packet_ms=20, target_ms=None, quality=None):
        self.client = daemon.channel(quality=quality)
        self.client.call("channel.play", format=floats(rate, channels), live=True,
                         buffer_ms=target_ms)
        self.packet_ms = packet_ms
        self.packet = sine(rate * packet_ms // 1000, HERTZ, rate=rate, channels=channels)
        self.write = self.client.encode("channel.write", self.packet, reply=False)
        self.period = device_rate * packet_ms / 1000 / (1 + ppm / 1e6)
        self.jitter = jitter_ms * device_rate / 1000
        self.random = np.random.default_rng(5)
        self.sent = self.frame = 0

    def run(self, packets):
        """Returns the channel's status from just before the last packet."""
        due = (self.sent + np.arange(packets)) * self.period
        arrivals = np.maximum.accumulate(due + self.random.uniform(0, self.jitter, packets))
        requests = []
        for frame in np.maximum(arrivals.astype(np.int64), self.frame).tolist():
            requests += [b'{"method":"clock.advance","params":{"frames":%d}}\n'
                         % (frame - self.frame), self.write]
            self.frame = frame
        requests.insert(-1, self.client.encode("status"))
        self.sent += packets
        self.client.socket.sendall(b"".join(requests))
        return self.client.result(self.client.last_id)["channels"][0]

    def delay_ms(self, status):
        """What is queued on average, were the packets on time."""
        lateness = (self.frame - (self.sent - 1) * self.period) / self.period
        packets = 0.5 + lateness - self.jitter / self.period / 2
        return status["buffered_ms"] + packets * self.packet_ms
