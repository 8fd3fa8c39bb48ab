"""Figures as Greek writes them, and the Greek of the first release's explanations, which have no parts."""

import re

PHRASES = {
    "the previous bill's rounding": "η στρογγυλοποίηση του προηγούμενου λογαριασμού",
    "billed beyond the last day of supply": "χρεώθηκαν πέρα από την τελευταία ημέρα προμήθειας",
    "highest peak quarter-hours": "υψηλότερων τετάρτων αιχμής",
    "peak quarter-hours": "τετάρτων αιχμής",
    "hourly ΤΕΑ revised, mean": "αναθεώρηση ωριαίας ΤΕΑ, μέση τιμή",
    "the tariff requires none": "το τιμολόγιο δεν απαιτεί εγγύηση",
    "the supply has ended": "η προμήθεια έληξε",
    "an amount is overdue": "υπάρχει ληξιπρόθεσμη οφειλή",
    "required less held": "απαιτούμενη μείον καταβληθείσα",
    "no active mandate": "χωρίς ενεργή πάγια εντολή",
    "active mandate": "ενεργή πάγια εντολή",
    "two bills unpaid": "δύο ανεξόφλητοι λογαριασμοί",
    "not paid on time": "χωρίς εμπρόθεσμη εξόφληση",
    "paid on time": "εξοφλήθηκε εμπρόθεσμα",
    "provisional price": "προσωρινή τιμή",
    "the minimum, as": "το ελάχιστο, καθώς",
    "days before": "προηγούμενες ημέρες",
    "priced again": "επανυπολογίστηκε",
    "mean of the": "μέσος όρος των",
    "mean of": "μέσος όρος",
    "charged on": "χρεώθηκαν με",
    "limited to": "περιορίζεται σε",
    "put right": "διόρθωση",
    "cancels": "ακύρωση",
    "for the": "για τις",
    "regulated": "ρυθμιζόμενες χρεώσεις",
    "supply": "προμήθεια",
    "uplift": "ΛΠ",
    "hours": "ώρες",
    "night": "νύχτα",
    "days": "ημέρες",
    "over": "σε",
    "tier": "κλιμάκιο",
    "cos φ": "συν φ",
    "day": "ημέρα",
    "efk": "ΕΦΚ",
}

_PHRASE = re.compile(r"\b(" + "|".join(map(re.escape, sorted(PHRASES, key=len, reverse=True))) + r")\b")
_FIGURE = re.compile(
    r"\b\w+-\d{4}-\d{7,}\b|\b\d\d:\d\d\b"  # a bill's number and a time of day stay as they are
    r"|\b(?P<year>\d{4})-(?P<month>\d\d)(?:-(?P<day>\d\d))?\b"
    r"|(?P<whole>[0-9]+)(?:\.(?P<fraction>[0-9]+))?"
)


def greek_figures(text: str) -> str:
    """A semicolon would read as a question mark, and a raised dot as multiplication."""
    return _FIGURE.sub(_figure, text).replace("; ", " | ")


def in_greek(explanation: str) -> str:
    return greek_figures(_PHRASE.sub(lambda found: PHRASES[found[0]], explanation))


def _figure(piece: re.Match[str]) -> str:
    if piece["month"]:
        return "/".join(filter(None, piece.group("day", "month", "year")))
    if piece["whole"]:
        whole = f"{int(piece['whole']):,}".replace(",", ".")
        return f"{whole},{piece['fraction']}" if piece["fraction"] else whole
    return piece[0]
