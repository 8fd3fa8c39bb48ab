"""A bill's one final price: what its own days' electricity cost, for each kWh."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from revma.billing.basis import catalogue_in
from revma.billing.models import Bill, BillLine
from revma.pricing.facts import Kind
from revma.pricing.lines import Code, Group, Line, total
from revma.pricing.money import euros, kwh, round_price
from revma.pricing.taxes import fee_and_vat

_FOR_EARLIER_BILLS = {
    Code.ESTIMATE_SUPPLY,
    Code.ESTIMATE_REGULATED,
    Code.TEA_CORRECTION,
    Code.CONSISTENCY,
    Code.ON_TIME_CLAWBACK,
}


class FinalPrice(NamedTuple):
    supply: int
    regulated: int
    taxes: int
    wh: int

    @property
    def per_kwh(self) -> Decimal:
        return round_price(euros(self.supply + self.regulated + self.taxes) / kwh(self.wh))


def final_price(bill: Bill, lines: Sequence[BillLine]) -> FinalPrice | None:
    """None without use. It is the same whether or not estimates had charged part of it in advance."""
    if bill.wh <= 0:
        return None
    corrected = {each.number for each in bill.facts.corrections}
    own = [
        Line(Code(line.code), bill.period, line.amount, "")
        for line in lines
        if Code(line.code).vat_part and line.code not in _FOR_EARLIER_BILLS and line.detail not in corrected
    ]
    # The bill's own VAT and fee fall on what it nets and corrects too, so they are worked out again without that.
    rates = catalogue_in(bill.basis).rates
    own += fee_and_vat(bill.period, bill.facts.site, own, [], rates, with_fee=bill.kind != Kind.ESTIMATED)
    supply, regulated, taxes = (
        total(line for line in own if line.code.group is group)
        for group in (Group.SUPPLY, Group.REGULATED, Group.TAXES)
    )
    return FinalPrice(supply, regulated, taxes, bill.wh)
