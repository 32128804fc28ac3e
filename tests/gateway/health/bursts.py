"""Made-up raw acceleration, as an ADXL345 would give it."""

import numpy as np

RATE = 3200
RPM = 1480
BPFO, BPFI, BALL, CAGE = 3.585, 5.415, 4.714, 0.398  # a 6205 bearing
TIMES = np.arange(4096) / RATE


def shaft(orders, rpm=RPM):
    """Lines given as {multiple of the speed: velocity RMS in mm/s}."""
    signal = np.zeros(len(TIMES))
    for order, mm_s in orders.items():
        omega = 2 * np.pi * order * rpm / 60
        signal += mm_s * np.sqrt(2) * omega / 9806.65 * np.sin(omega * TIMES + 7 * order**2)
    return signal


def impacts(order, peak_g=0.3, swells_at=0.0, ring_hz=1100, seed=0, rpm=RPM):
    """Ringing `order` times a turn, with jitter, that swells `swells_at` times a turn."""
    rng, turn = np.random.default_rng(seed), 60 / rpm
    signal = np.zeros(len(TIMES))
    for at in np.cumsum(rng.normal(1, 0.005, int(order * TIMES[-1] / turn))) * turn / order:
        since = np.maximum(TIMES - at, 0)
        strength = peak_g * (0.55 + 0.45 * np.cos(2 * np.pi * swells_at * at / turn))
        signal += strength * np.exp(-since / 0.0012) * np.sin(2 * np.pi * ring_hz * since)
    return signal


def sensed(signal, seed=0):
    """With gravity, the chip's noise and its step."""
    noise = np.random.default_rng(seed).normal(0, 0.016, len(signal))
    return np.round((1 + signal + noise) * 256) / 256
