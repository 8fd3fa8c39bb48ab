"""Explanations in Greek. They are stored once, in English, from the small vocabulary below."""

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
    "given on kWh not used": "δόθηκαν για kWh που δεν καταναλώθηκαν",
    "tariff version": "έκδοση τιμολογίου",
    "free hours of": "δωρεάν ώρες της",
    "municipality": "δήμος",
    "zone price": "τιμή ζώνης",
    "age factor": "συντελεστής παλαιότητας",
    "ΚΟΤ limit": "όριο ΚΟΤ",
    "promotion": "προσφορά",
    "subsidy": "επιδότηση",
    "changed": "με αλλαγή",
    "exempt": "απαλλαγή",
    "household": "οικιακή",
    "commercial": "εμπορική",
    "industrial": "βιομηχανική",
    "public": "δημόσια",
    "hourly": "ωριαία",
    "class": "χρήση",
    "rate": "συντελεστής",
    "from": "από",
    "gas": "αέριο",
    "yes": "ναι",
    "no": "όχι",
}

_PIECE = re.compile(
    r"(?P<number>\b\w+-\d{4}-\d{7,}\b)"  # a bill's number stays as it is
    r"|\b(?P<year>\d{4})-(?P<month>\d\d)(?:-(?P<day>\d\d))?\b"
    r"|(?P<whole>\d+)(?:\.(?P<fraction>\d+))?"
    r"|\b(?P<phrase>" + "|".join(map(re.escape, sorted(PHRASES, key=len, reverse=True))) + r")\b"
)


def in_greek(explanation: str) -> str:
    """Greek words and numbers. A semicolon would read as a question mark, and a raised dot as multiplication."""
    return _PIECE.sub(_translate, explanation).replace("; ", " | ")


def _translate(piece: re.Match[str]) -> str:
    if piece["phrase"]:
        return PHRASES[piece["phrase"]]
    if piece["month"]:
        return "/".join(filter(None, piece.group("day", "month", "year")))
    if piece["whole"]:
        whole = f"{int(piece['whole']):,}".replace(",", ".")
        return f"{whole},{piece['fraction']}" if piece["fraction"] else whole
    return piece["number"]
