"""Names in the Latin letters that SEPA allows. Greek follows ELOT 743, as on identity cards and bank accounts."""

import re
import unicodedata

LETTERS = str.maketrans(
    dict(zip("ΑΒΓΔΕΖΗΙΚΛΜΝΞΟΠΡΣΤΥΦΩ", "AVGDEZIIKLMNXOPRSTYFO", strict=True))
    | {"Θ": "TH", "Χ": "CH", "Ψ": "PS", "&": "+", "Ø": "O", "Ł": "L", "Đ": "D", "Æ": "AE", "Œ": "OE", "’": "'"}
)
DIAERESIS = "\u0308"
PAIRS = (
    (f"ΟΥ(?!{DIAERESIS})", "OU"),
    ("(?<=[ΑΕΗ])Υ(?=[ΑΕΗΙΟΥΩOΒΓΔΖΛΜΝΡ])", "V"),
    (f"(?<=[ΑΕΗ])Υ(?!{DIAERESIS})", "F"),
    ("Γ(?=[ΓΞΧ])", "N"),
    (r"\bΜΠ|ΜΠ\b", "B"),
)


def latin(text: str, longest: int) -> str:
    """In capitals, as banks keep names."""
    text = unicodedata.normalize("NFKD", text).upper()
    text = "".join(each for each in text if each == DIAERESIS or not unicodedata.combining(each))
    for pattern, letters in PAIRS:
        text = re.sub(pattern, letters, text)
    text = re.sub(r"[^A-Z0-9/?:().,'+-]+", " ", text.replace(DIAERESIS, "").translate(LETTERS))
    return text.strip()[:longest].strip()
