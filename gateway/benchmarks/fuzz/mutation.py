"""Seeded damage to a good file, of the kinds that byte flips seldom reach."""

import random
import re
from collections.abc import Iterator, Sequence

WORDS = [
    word.encode()
    for word in (
        *("", "0", "-1", "1", "2", "0.5", "366", "5000", "65536", "2147483648", "999999999"),
        *("1000000000000", "9223372036854775808", "9" * 400, "1e-320", "1e-9", "1e12", "1e308"),
        *("1e999", "-1e308", "NaN", "Infinity", "null", "true", "[]", "{}", '""', '"\\ud800"'),
        *("²", "٣", "½", "\x1b[2J", "\u2028", "\0", '"', "#", "Total", "sep=\n", 'sep="\n'),
        *("0001-01-01", "9999-12-31 23:59", "1970-01-01", "2199-12-31", "29.02.2023", "24:00"),
        *("2026-03-29 02:30", "12:60:61", "99999999999:00", "+24:00", "UTC-99", "Pacific/Apia"),
    )
]
_TOKEN = re.compile(rb'"[^"\n]*"|\d{4}-\d\d-\d\d[ T\d:]*|-?\w[\w.:]*')
_NUMBER = re.compile(rb"(?<![\w.:-])-?\d[\d.]*(?![\w:-])")


def mutate(data: bytes, chance: random.Random) -> bytes:
    """Half of the changes only replace a number, so that the file often gets past its parser."""
    kind, at = chance.randrange(12), chance.randint(0, len(data))
    tokens = list((_NUMBER if kind < 6 else _TOKEN).finditer(data))
    if kind < 9 and tokens:
        token = chance.choice(tokens)
        words = WORDS[:18] if kind < 5 else WORDS
        word = chance.choice(tokens)[0] if kind == 8 else chance.choice(words)
        return data[: token.start()] + word + data[token.end() :]
    if kind == 9:
        lines = data.split(b"\n")
        lines[chance.randrange(len(lines))] = chance.choice([b"", *lines])
        return b"\n".join(lines)
    if kind == 10:
        return data[:at] + chance.randbytes(chance.randint(0, 3)) + data[at + 1 :]
    return data[:at] + chance.choice([b"", data[chance.randint(0, len(data)) :]])


def mutants(seeds: Sequence[bytes], seed: int) -> Iterator[bytes]:
    chance = random.Random(seed)
    while True:
        data = chance.choice(seeds)
        for _ in range(chance.choice((1, 1, 2, 4))):
            data = mutate(data, chance)
        yield data
