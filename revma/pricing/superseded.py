"""Rules that no longer price new bills, kept so that old ones replay. `rules.Rules` says which a bill had."""

from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import BillFacts
from revma.pricing.guarantee import Guarantee, bills_price, bring_to_required, first_amount, minimum, terms_on


def guarantee_fixed_once(facts: BillFacts, energy: int, catalogue: Catalogue) -> Guarantee:
    """The account's first bill fixed the amount, and a tariff chosen later only raised it to its minimum."""
    amount, working, terms = facts.carried.guarantee_amount, "", terms_on(facts, catalogue)
    if terms and amount is None:
        price = facts.carried.first_price or bills_price(facts, energy, catalogue)
        assert price
        amount, working = first_amount(terms, facts.site, price)
    elif terms and any(each.chosen and facts.usage.period.last_day in each.period for each in facts.contracts):
        amount = max(amount or 0, minimum(terms, facts.site))
    lines, held = bring_to_required(facts, terms, amount or 0, working, catalogue)
    return Guarantee(lines, held, amount, fixed_for=None if amount is None else facts.contracts[0].period.start)
