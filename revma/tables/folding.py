"""Compares words as a reader would, whatever their case, accents or keyboard."""

import re
import unicodedata

# The Greek letters whose capitals cannot be told from Latin ones.
LOOKALIKES = str.maketrans("αβεζηικμνορτυχ", "abezhikmnoptyx")
SEPARATORS = re.compile(r"[\W_]+")


def fold(text: str) -> str:
    """In lower case, with single spaces, and without accents, final sigmas or invisible marks."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())


def skeleton(text: str) -> str:
    """Only the letters and digits, so that `Α.Φ.Μ.` is `ΑΦΜ`, even with a Latin A."""
    folded = fold(text)
    return SEPARATORS.sub("", folded).translate(LOOKALIKES) or folded
