"""Tells a few words in the Cyrillic code page, which are too few for statistics."""

import re

_MOST_LETTERS = 60
_LETTER = "\u0400-\u045f\u0490\u0491"
_WORD = re.compile(f"[{_LETTER}]+")
_OUT_OF_PLACE = re.compile(
    rf"[a-zA-Z][{_LETTER}]|[{_LETTER}][a-zA-Z]|[^\x00-\x7f{_LETTER}\xa0°№«»\u2013\u2014]"
)
_VOWEL = re.compile("[\u0430\u0435\u0438\u043e\u0443\u044b\u044d-\u044f\u0451\u0454\u0456\u0457]")
_LETTERS_A_VOWEL = 5
"""At most. Russian has a vowel in every two or three, and Greek read as Russian in seven."""


def is_short_cyrillic(sample: bytes) -> bool:
    """Whether, read as cp1251, it is whole words with vowels, and one of them a proper name.

    Other pages give accents within Latin words, capitals at random, or no capitals at all.
    """
    text = sample.decode("cp1251", "replace")
    words = _WORD.findall(text)
    letters = "".join(words).lower()
    return (
        len(letters) <= min(_MOST_LETTERS, _LETTERS_A_VOWEL * len(_VOWEL.findall(letters)))
        and not _OUT_OF_PLACE.search(text)
        and all(word.istitle() or word.islower() or word.isupper() for word in words)
        and any(word.istitle() and len(word) > 2 for word in words)
    )
