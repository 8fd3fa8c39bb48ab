"""An account that lives without a database, through the same functions as a billing run."""

from datetime import date
from fractions import Fraction
from itertools import count

import msgspec
from msgspec.structs import replace

from revma.pricing.bill import replay_bill
from revma.pricing.carried import carry_forward, settled_after
from revma.pricing.catalogue import Contract
from revma.pricing.corrections import EarlierBill, Known
from revma.pricing.facts import BillFacts, Carried, Counts, Kind
from revma.pricing.lines import total
from revma.pricing.metered import Reading
from revma.pricing.money import euros, kwh
from revma.pricing.period import DAY, Period
from revma.pricing.plan import AccountFacts, draft_bill, needs_movements
from revma.pricing.quotes import have_changed
from revma.pricing.settlement import Movement
from tests.making import site
from tests.pricing.pure import SteadyMarket, catalogue, worked_out

d = date.fromisoformat


class Account:
    def __init__(self, tariff="home-easy", start="2026-01-01", *, terms=None, market=None, **details):
        self.terms, self.market, first = terms or catalogue(), market or SteadyMarket(), d(start)
        contract = Contract(tariff, first, self.terms.term(tariff, first, first))
        carried = Carried(first, first, Counts(0, 0, details.pop("kvarh", None)))
        self.facts = AccountFacts(site(**details), Period(first, date.max), [contract], carried)
        self.readings, self.movements, self.earlier, self.bills, self.ids = [], [], {}, {}, count(1)
        self.catalogues = {}

    def read(self, day, day_kwh, night_kwh=0, kvarh=None):
        self.readings.append(Reading(d(day), Counts(day_kwh * 1000, night_kwh * 1000, kvarh and kvarh * 1000)))
        return self

    def change(self, day, **details):
        """They hold from this day on."""
        old = self.facts.site.history or ((date.min, self.facts.site),)
        days = sorted({d(day), *(since for since, _site in old)})
        history = tuple((each, replace(self.facts.site.on(each), **details if each >= d(day) else {})) for each in days)
        self.facts.site = replace(history[-1][1], history=history)

    def switch(self, day, tariff):
        *earlier, last = self.facts.contracts
        last = replace(last, period=Period(last.period.start, d(day)))
        self.facts.contracts = [*earlier, last, Contract(tariff, d(day), self.terms.term(tariff, d(day), d(day)))]

    def end(self, last_day):
        self.facts.supplied = Period.inclusive(self.facts.supplied.start, d(last_day))

    def pay(self, bill, days_late=0):
        self.movements.append(payment := Movement(next(self.ids), bill.due_on + days_late * DAY, -bill.total))
        return payment

    def send_back(self, payment, on):
        self.movements.append(Movement(next(self.ids), d(on), -payment.amount, reverses=payment.id))

    def draft(self, through, on=None):
        """Issued three days after the cut-off, unless told otherwise."""
        facts, earlier = self.facts, self.earlier.values()
        uncleared = Period.inclusive(facts.carried.cleared_until, d(through)) & facts.supplied
        facts.readings = [each for each in self.readings if each.day in uncleared]
        facts.reading = facts.readings[-1] if facts.readings else None
        facts.movements = self.movements if needs_movements(facts, self.terms) else ()
        facts.changed_bills = [each for each in earlier if have_changed(each.quotes, self.market)]
        facts.suspect_bills = list(earlier)
        return draft_bill(facts, d(through), d(on) if on else d(through) + 3 * DAY, self.terms, self.market)

    def bill(self, through, on=None):
        """Every bill is also checked: it explains its amounts, and replays from what would be stored."""
        bill, number = self.draft(through, on), f"B{len(self.bills) + 1}"
        for line in bill.lines:
            slack = Fraction(line.quantity or 0) / 2000 if line.code == "energy" else 0  # its unit price is rounded too
            assert abs(worked_out(line.explanation) * 100 - line.amount) <= Fraction(1, 2) + slack, line
        stored = msgspec.json.decode(msgspec.json.encode(bill.facts), type=BillFacts)
        assert replay_bill(stored, self.terms).lines == bill.lines
        self.facts.carried = carry_forward(
            bill, number, self.catalogues.setdefault(self.terms, len(self.catalogues) + 1)
        )
        self.facts.settled = settled_after(bill, self.facts.settled)
        for each in bill.facts.corrections:
            old, now = self.earlier[each.number], each.restated
            known = Known(now.site, now.contracts, now.gas, self.terms) if now else old.restated
            self.earlier[each.number] = replace(old, charged=each.now_charged, quotes=each.after, restated=known)
        if bill.facts.kind is not Kind.FINAL:
            self.earlier[number] = EarlierBill(number, stored, self.terms, total(bill.supply.lines), stored.quotes)
        self.movements.append(Movement(next(self.ids), bill.facts.issued_on, bill.total, bill.due_on, number))
        self.bills[number] = bill, self.facts.carried
        return bill

    def printed(self):
        """Every bill, with all that its lines hold and all that it leaves for the next."""
        for number, (bill, carried) in self.bills.items():
            facts, usage = bill.facts, bill.facts.usage
            yield f"{number} {facts.kind} {usage.period}, {kwh(usage.wh)} kWh: {euros(bill.total)}, due {bill.due_on}"
            for line in bill.lines:
                days = "" if line.period == usage.period else str(line.period)
                more = [days, line.detail, line.tariff, "provisional" * line.provisional]
                more += [
                    f"{name} {value}"
                    for name in ("quantity", "unit_price")
                    if (value := getattr(line, name)) is not None
                ]
                yield f"  {line.code:20}{euros(line.amount):>9}  {line.explanation}  [{', '.join(filter(None, more))}]"
            yield f"  leaves {msgspec.json.encode(carried).decode()}"
