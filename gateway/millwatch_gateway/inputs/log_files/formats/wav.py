"""WAV files. They give a rate and no unit, so whole samples are an instrument's counts."""

import io
import warnings

import numpy as np

from millwatch_gateway.inputs.log_files.formats.channels import Channel, Contents


def read_wav(data: bytes, name: str) -> Contents:
    from scipy.io import wavfile  # slow to import

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rate, samples = wavfile.read(io.BytesIO(data))
    if samples.dtype == np.uint8:  # the only unsigned kind: 128 is zero
        samples = samples.astype(np.int16) - 128
    elif samples.dtype.kind == "i" and samples.itemsize == 4 and _bits(data) == 24:
        samples = samples >> 8  # scipy puts them in the top of 32
    channels = [
        Channel(f"channel {number}", values, rate_hz=float(rate) or None)
        for number, values in enumerate(np.atleast_2d(samples.T), 1)
    ]
    cut = any("EOF" in str(warning.message) for warning in caught)
    return Contents(channels, [], ("The file is cut short, and was read to its end.",) * cut)


def _bits(data: bytes) -> int:
    """The size of a sample, which stands 22 bytes into the format chunk."""
    at = data.index(b"fmt ") + 22
    return int.from_bytes(data[at : at + 2], "big" if data.startswith(b"RIFX") else "little")
