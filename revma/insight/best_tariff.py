"""What an account's real use would have cost on every tariff open to it."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext as _
from msgspec import Struct
from msgspec.structs import replace

from revma.contracts.accounts import site_of
from revma.contracts.catalogue import current_catalogue
from revma.contracts.eligibility import check_eligibility, open_tariffs
from revma.contracts.models import Account
from revma.core.refusals import Refused
from revma.insight.free_hours import Window, free_windows
from revma.insight.history import Cleared, histories, on_its_own, window
from revma.insight.supposing import Supposed, staying_on, with_tariff
from revma.insight.wording import reason_of
from revma.market.prices import market_on
from revma.pricing.bill import price_bill
from revma.pricing.carried import carry_forward
from revma.pricing.catalogue import Catalogue
from revma.pricing.claims import judge_claims
from revma.pricing.facts import Conduct
from revma.pricing.holds import Held
from revma.pricing.lines import total
from revma.pricing.tariff import Tariff


class Cost(Struct, frozen=True):
    """Supply charges in cents, before VAT. Regulated charges are the same on every tariff."""

    charged: int
    """On the bills themselves."""
    on_time: int
    """With what paying every bill on time earns afterwards."""
    late: int
    """With what paying every bill late loses afterwards."""
    provisional: bool


class Option(Struct, frozen=True):
    tariff: str
    name: str
    colour: str
    current: bool
    backdated: bool
    """It was not yet sold on some of the days, so its first prices stand in."""
    cost: Cost | None = None
    saving: int | None = None
    """Against the account's own contracts, both paid on time."""
    problem: str = ""
    """Why it has no cost."""


class Comparison(Struct, frozen=True):
    supply: str
    first_day: date
    last_day: date
    bills: list[str]
    wh: int
    billed: int
    """What the bills charged for supply, corrections included. `own.charged` is the same, priced again."""
    own: Cost
    options: list[Option]
    """Cheapest first when paid on time; those that could not be priced come last."""
    free_hours: list[Window]
    """For an interval meter, every daily window, best first."""


def compare_tariffs(
    *, account: Account, on: date, first_day: date | None = None, last_day: date | None = None
) -> Comparison:
    """Over the cleared bills that end in these days: by default, the twelve months up to `on`."""
    period = window(first_day, last_day or on)
    if not (history := next(histories([account.pk], period, market_on(on)), None)):
        message = _("No cleared bill ends between %(first)s and %(last)s, so there is no real use to compare.")
        raise Refused(message % {"first": period.start, "last": period.last_day})
    catalogue = current_catalogue()
    own = _cost([(bill, bill.facts.contracts, bill.catalogue) for bill in history])
    contracts = catalogue.renewed(history[-1].facts.contracts, on + date.resolution)
    stored = account.contracts.filter(start__lte=on).exclude(last_day__lt=on).first()
    current = stored.tariff_id if stored else contracts[-1].tariff
    options, with_free_hours = [], []
    for tariff in open_tariffs(catalogue, site_of(account), on):
        backdated = catalogue.tariffs[tariff.code][0].valid_from > history[0].period.start
        option = Option(tariff.code, tariff.name, tariff.colour, tariff.code == current, backdated)
        try:
            supposed = _suppose(tariff, history, catalogue)
            cost = _cost(supposed)
        except (Held, Refused) as error:
            options.append(replace(option, problem=reason_of(error)))
            continue
        options.append(replace(option, cost=cost, saving=own.on_time - cost.on_time))
        if tariff.discounts.free_hours:
            with_free_hours.append((cost.on_time, tariff, supposed))
    options.sort(key=lambda option: (option.saving is None, -(option.saving or 0), not option.current))
    cheapest = min(with_free_hours, key=lambda each: each[0], default=None)
    return Comparison(
        supply=account.supply.number,
        first_day=history[0].period.start,
        last_day=history[-1].period.last_day,
        bills=[bill.number for bill in history],
        wh=sum(bill.facts.usage.wh for bill in history),
        billed=sum(bill.charged for bill in history),
        own=own,
        options=options,
        free_hours=free_windows(history, *cheapest[1:]) if cheapest else free_windows(history),
    )


def _suppose(tariff: Tariff, history: Sequence[Cleared], today: Catalogue) -> Supposed:
    code, supposed = tariff.code, []
    chains = staying_on(code, history, with_tariff(today, today.tariffs[code]))
    for bill, contracts in zip(history, chains, strict=True):
        catalogue = with_tariff(bill.catalogue, (bill.catalogue if bill.was_on(code) else today).tariffs[code])
        if not bill.was_on(code):
            check_eligibility(catalogue, code, bill.facts.site, bill.period.start)
        supposed.append((bill, contracts, catalogue))
    return supposed


def _cost(supposed: Supposed) -> Cost:
    charged = earned = lost = 0
    provisional = False
    for bill, contracts, catalogue in supposed:
        priced = price_bill(replace(on_its_own(bill.facts), contracts=contracts), catalogue, bill.market)
        charged += total(priced.supply.lines)
        if any(bill.was_on(each.tariff) for each in contracts):
            charged -= bill.not_yet_carried
        claims = carry_forward(priced, bill.number).claims
        earned += total(judge_claims(claims, Conduct(), date.max, final=False)[0])
        lost += total(judge_claims(claims, Conduct(late=(bill.number,)), date.max, final=False)[0])
        provisional |= any(line.provisional for line in priced.supply.lines)
    return Cost(charged, charged + earned, charged + lost, provisional)
