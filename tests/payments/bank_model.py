"""A made-up bank account: what it booked each day, and the files in which it says so."""

from dataclasses import dataclass, field
from datetime import date

from revma.pricing.money import euros
from tests.payments.files import IBAN, camt, entry, tag, tx


@dataclass
class Booked:
    cents: int
    account_id: int | None = None
    code: str = ""
    debit: str = ""
    returned: str = ""
    text: str = ""


@dataclass
class Day:
    """A day that has ended, with all its bookings."""

    day: date
    number: int
    opening: int
    lines: list[Booked] = field(default_factory=list)

    @property
    def closing(self):
        return self.opening + sum(line.cents for line in self.lines)

    def _entries(self, mark):
        for place, line in enumerate(self.lines):
            detail = tx(code=line.code, e2e=line.debit, returned=line.returned, text=line.text)
            yield entry(str(euros(line.cents)), detail, ref=f"{mark}{self.number}-{place}", day=str(self.day))

    def statement(self):
        def balance(kind, cents):
            side = tag("CdtDbtInd", "DBIT" if cents < 0 else "CRDT")
            amount = f'<Amt Ccy="EUR">{euros(abs(cents))}</Amt>'
            return tag("Bal", tag("Tp/CdOrPrtry/Cd", kind) + amount + side + tag("Dt/Dt", self.day))

        return camt(balance("OPBD", self.opening), balance("CLBD", self.closing), *self._entries("S"))

    def advice(self):
        return camt(*self._entries("S"), kind="054")

    def export(self):
        """As the bank of the supplier's IBAN gives it: no ids of debits, and references of its own."""
        assert IBAN[4:7] == "011"
        rows = ["Ημερομηνία;Valeur;Ποσό συναλλαγής;Χρέωση / Πίστωση;Περιγραφή;Αριθμός αναφοράς"]
        for place, line in enumerate(self.lines):
            day, amount = f"{self.day:%d/%m/%Y}", str(euros(abs(line.cents))).replace(".", ",")
            text = " ".join(filter(None, ["ΕΠΙΣΤΡΟΦΗ" * bool(line.returned), line.code, line.text]))
            rows.append(f"{day};{day};{amount};{'Χ' if line.cents < 0 else 'Π'};{text};E{self.number}-{place}")
        return "\n".join(rows)
