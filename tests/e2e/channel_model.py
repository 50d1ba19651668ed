"""What the manual says of one channel, as a program. It knows nothing of the mixer."""

import dataclasses

THRESHOLD = 2400  # 50 ms
LAG = 2048  # more than the FIFO and a fade


@dataclasses.dataclass
class Sound:
    held: bool
    first: int  # the frames of all sounds are numbered in one series
    written: int = 0
    least: int = 0  # the frames that have been played lie between this
    most: int = 0  # and this
    underruns: int = 0
    flowing: bool = False
    ended: bool = False
    status: str = ""

    def can_play(self):
        return self.flowing or self.ended or self.written - self.least >= THRESHOLD


class Channel:
    def __init__(self):
        self.sounds, self.queue = [], []
        self.open = None  # the sound that takes data
        self.paused = False

    def play(self, paused):
        self.end()
        last = self.sounds[-1] if self.sounds else Sound(False, 1)
        self.open = Sound(paused, last.first + last.written)
        self.sounds.append(self.open)
        self.queue.append(self.open)

    def write(self, frames):
        self.open.written += 0 if self.open.status else frames

    def end(self):
        if self.open:
            self.open.ended = True
        self.open = None

    def start(self):
        self.paused = False
        for sound in self.queue:
            sound.held = False

    def pause(self):
        self.paused = True

    def stop(self):
        for sound in self.queue:
            sound.status = "stopped"
        self.queue, self.paused = [], False

    def is_held(self):
        return self.paused or bool(self.queue and self.queue[0].held)

    def play_into(self, frames):
        """Lets that time pass, if it surely ends within the first sound. Returns whether it did."""
        sound = self.queue[0] if self.queue else None
        if (not sound or self.is_held() or not sound.can_play()
                or sound.most + frames + LAG >= sound.written):
            return False
        sound.flowing = True
        sound.most += frames + LAG
        return True

    def play_out(self):
        """Plays all that can be played, and returns how many frames that takes at most."""
        frames = 2 * LAG
        while self.queue and not self.is_held() and (sound := self.queue[0]).can_play():
            frames += sound.written - sound.least
            sound.least = sound.most = sound.written
            sound.flowing = False
            if sound.ended:
                self.queue.pop(0).status = "completed"
            else:
                sound.underruns += 1
        return frames

    def state(self):
        """Once it has been played out."""
        if self.is_held():
            return "paused"
        if not self.queue:
            return "idle"
        return "starved" if self.queue[0].least else "buffering"
