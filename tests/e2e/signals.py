"""Measurements of recorded samples."""

import numpy as np

CLICK = 0.01  # a 100 Hz sine at 0.5 moves by 0.0065 a frame


def largest_step(samples):
    padded = np.concatenate([samples[:1] * 0, samples])
    return np.abs(np.diff(padded, axis=0)).max()


def sounding(samples):
    """The numbers of the frames that are not silent."""
    return np.flatnonzero(samples.any(axis=1))


def without_silence(samples):
    return samples[sounding(samples)]


def level(samples, hertz, rate=48000):
    """The amplitude of one frequency in the first channel."""
    window = np.hanning(len(samples))
    wave = np.exp(-2j * np.pi * hertz * np.arange(len(samples)) / rate)
    return 2 * abs(np.sum(samples[:, 0] * window * wave)) / window.sum()


def pitch(samples, rate=48000):
    wave = samples[:, 0].astype(float)
    rising = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
    crossings = rising + wave[rising] / (wave[rising] - wave[rising + 1])
    return rate * (len(crossings) - 1) / (crossings[-1] - crossings[0])


def decibels(ratio):
    return 20 * np.log10(ratio)


def floats(rate, channels=2):
    return {"encoding": "f32le", "rate": rate, "channels": channels}
