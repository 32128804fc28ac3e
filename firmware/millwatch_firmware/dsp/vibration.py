"""Velocity RMS, acceleration RMS, peak and kurtosis of a burst of samples.

Velocity is integrated in the spectrum, where dividing by the frequency is exact, the band has
sharp edges, and the measured sample rate needs no new filter. The spectrum is Welch's: the mean
over Hann-windowed segments that overlap by at least half.

Dividing by the frequency magnifies the chip's own noise, to about 0.4 mm/s. That noise is white,
so its level shows in the quietest part of the spectrum, and its power can be taken off.
"""

import math
from array import array

from millwatch_firmware.compat import const
from millwatch_firmware.dsp import kernels

LOW_HZ = 10
HIGH_HZ = 1000

_MM_S2_PER_G = const(9806.65)
_LONGEST_SEGMENT = const(2048)
_HANN_POWER = const(0.375)
_LEAST_KEPT = const(0.25)  # of the power: what is left of pure noise would be erratic
_ZERO = const(0x8000)  # a count of 0, as the kernels see it


class Vibration:
    """Gravity is left out of every value. The axes combine as the root of their squares' sum."""

    def __init__(
        self,
        axis_velocity_mm_s: tuple[float, ...],
        axis_acceleration_g: tuple[float, ...],
        peak_g: float,
        kurtosis: float,
    ) -> None:
        self.axis_velocity_mm_s = axis_velocity_mm_s
        self.axis_acceleration_g = axis_acceleration_g
        self.velocity_mm_s = math.sqrt(sum(value * value for value in axis_velocity_mm_s))
        self.acceleration_g = math.sqrt(sum(value * value for value in axis_acceleration_g))
        self.peak_g = peak_g
        self.kurtosis = kurtosis  # of the most impulsive axis: 3 for noise, 1.5 for a tone


class Analyser:
    """Owns the buffers. Fill `samples` with x, y, z counts of at most 13 bits, then `analyse`."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.samples = _buffer("H", 3 * count)
        self._size = _LONGEST_SEGMENT
        while self._size > count:
            self._size >>= 1
        self._work = _buffer("i", self._size)
        self._out = _buffer("i", 4)
        self._cosines = _buffer("H", self._size // 2 + 1 if count else 0)
        for index in range(len(self._cosines)):
            cosine = math.cos(2 * math.pi * index / self._size)
            self._cosines[index] = round(kernels.ONE * (1 + cosine))

    def extent(self, axis: int) -> tuple[int, float, int]:
        """The lowest, mean and highest count on an axis. These may take all 16 bits."""
        out = self._out
        kernels.extent(self.samples, self.count, axis, out)
        return out[1] - _ZERO, (out[0] - _ZERO * self.count) / self.count, out[2] - _ZERO

    def analyse(
        self, rate_hz: float, counts_per_g: float, noise_counts: tuple[float, ...] = (0, 0, 0)
    ) -> Vibration:
        """`noise_counts` is the most white noise, as RMS, that may be put down to each axis."""
        centres = []
        velocities = []
        accelerations = []
        kurtosis = 0.0
        for axis in range(3):
            centre, variance, axis_kurtosis = self._moments(axis)
            centres.append(centre)
            accelerations.append(math.sqrt(variance) / counts_per_g)
            velocity = self._velocity(axis, centre, rate_hz, noise_counts[axis])
            velocities.append(velocity * _MM_S2_PER_G / counts_per_g)
            kurtosis = max(kurtosis, axis_kurtosis)
        peak = math.sqrt(kernels.peak_squared(self.samples, self.count, *centres))
        return Vibration(tuple(velocities), tuple(accelerations), peak / counts_per_g, kurtosis)

    def _moments(self, axis: int) -> tuple[int, float, float]:
        """The whole count nearest the mean, the variance and the kurtosis."""
        count, out = self.count, self._out
        kernels.extent(self.samples, count, axis, out)
        centre = (out[0] + count // 2) // count
        remainder = (out[0] - centre * count) / count
        reach = max(centre - out[1], out[2] - centre)
        if not reach:
            return centre, 0.0, 0.0
        shift = _shift_to_15_bits(reach * reach)
        kernels.moments(self.samples, count, axis, centre, shift, out)
        second = _join(out[0], out[1]) / count
        fourth = _join(out[2], out[3]) * 4.0**shift / count
        return centre, second - remainder * remainder, fourth / (second * second)

    def _velocity(self, axis: int, centre: int, rate_hz: float, noise_counts: float) -> float:
        """RMS in the band, in counts times seconds.

        A segment is transformed as half as many complex numbers, which halves the memory.
        """
        size, work, out = self._size, self._work, self._out
        bins, bin_hz = size // 2, rate_hz / size
        low = math.ceil(LOW_HZ / bin_hz)
        high = int(HIGH_HZ / bin_hz)
        segments = 2 * ((self.count + size - 1) // size)
        most_noise = noise_counts * kernels.ONE * math.sqrt(_HANN_POWER / size / 2)
        power = noise_power = 0.0
        for segment in range(segments):
            first = 3 * (segment * (self.count - size) // (segments - 1)) + axis
            kernels.load(self.samples, first, centre, size, self._cosines, work)
            kernels.transform(work, bins, self._cosines)
            kernels.untangle(work, bins, self._cosines)
            floor = kernels.quietest(work, low, min(high, bins)) / (2 * kernels.RUN)
            noise = 8 * min(floor * math.sqrt(math.pi / 2), most_noise)  # from mean to RMS
            noise_power += 4 * noise * noise * (1 / (low - 0.5) - 1 / high)  # sums 1 / bin**2
            shift = _shift_to_15_bits(kernels.integrate(work, bins, low, high))
            kernels.sum_squares(work, size, shift, out)
            power += 2 * _join(out[0], out[1]) * 4.0**shift  # each bin has a negative twin
        power = max(power - noise_power, power * _LEAST_KEPT)
        rms = math.sqrt(power / segments / _HANN_POWER) / (8 * kernels.ONE)
        return rms / (2 * math.pi * bin_hz)


def _buffer(typecode: str, length: int) -> array:
    """From a range, an array is made in one allocation with no copy beside it."""
    return array(typecode, range(length))


def _shift_to_15_bits(value: int) -> int:
    shift = 0
    while value >> shift > 0x7FFF:
        shift += 1
    return shift


def _join(high: int, low: int) -> float:
    return high * 32768.0 + low
