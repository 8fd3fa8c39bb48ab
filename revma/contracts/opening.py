"""Opening accounts, one or thousands at a time."""

from collections.abc import Sequence
from datetime import date

from django.db.models import Q
from django.utils.translation import gettext as _
from msgspec import Struct

from revma.contracts import identifiers
from revma.contracts.accounts import CONTACT_FIELDS, OPENING_FIELDS, SITE_COLUMNS
from revma.contracts.eligibility import check_eligibility, check_site
from revma.contracts.indexing import index_accounts, index_names
from revma.contracts.models import Account, Contract, Customer, SupplyPoint
from revma.contracts.standing import write_standings
from revma.core.bulk import among, insert_rows, reserve_ids
from revma.core.events import record_many
from revma.core.refusals import Refused, checked
from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import Carried, Counts
from revma.pricing.period import DAY, Period
from revma.pricing.site import WITH_NIGHT, Site


class Application(Struct, frozen=True, kw_only=True):
    """A customer's request to be supplied. With a `start`, supply has already been arranged."""

    supply: str
    tax_id: str
    name: str
    tariff: str
    site: Site
    signed: date
    start: date | None = None
    address: str = ""
    email: str = ""
    mobile: str = ""
    language: str = "el"
    cycle_day: int = 31
    opening: Counts | None = Counts()
    """None to go on from the previous customer's last reading."""
    billed_through: date | None = None
    """For an account brought over from another system, with the guarantee held there."""
    guarantee_held: int = 0
    postal_address: str = ""
    tax_office: str = ""
    meter_number: str = ""


def check_application(application: Application, catalogue: Catalogue) -> None:
    site, start = application.site, application.start
    check_eligibility(catalogue, application.tariff, site, start or application.signed)
    check_site(site)
    if start and application.signed > start:
        raise Refused(_("A contract cannot be signed after it starts."), field="signed")
    if application.opening and application.opening.night_wh and site.category not in WITH_NIGHT:
        message = _("Category %(category)s has no night register.") % {"category": site.category}
        raise Refused(message, field="opening_night_wh")
    if application.billed_through and not (start and application.billed_through >= start - DAY):
        raise Refused(_("It cannot have been billed through a day before it starts."), field="billed_through")


def check_supply_is_free(start: date, others: Sequence[Period]) -> None:
    for other in others:
        if other and other.stop == date.max:
            message = _("It overlaps the account supplied there since %(day)s, which has not ended.")
            raise Refused(message % {"day": other.start}, field="start")
        if other and start < other.stop:
            message = _("It overlaps the account supplied there until %(day)s.")
            raise Refused(message % {"day": other.last_day}, field="start")


def last_day_of(period: Period) -> date | None:
    return None if period.stop == date.max else period.last_day


def opening_carried(start: date, billed_through: date | None = None, guarantee_held: int = 0) -> Carried:
    first = billed_through + DAY if billed_through else start
    return Carried(
        billed_until=first,
        cleared_until=first,
        brought_over=first > start,
        guarantee_held=guarantee_held,
        guarantee_amount=guarantee_held or None,
    )


def open_accounts(applications: Sequence[Application], catalogue: Catalogue) -> Sequence[int]:
    """Store checked applications, each for a different supply point, and give their accounts' ids."""
    customers, supplies = _customers(applications), _supply_points(applications)
    ids = reserve_ids(Account, len(applications))
    accounts, contracts, standings = [], [], []
    for pk, each in zip(ids, applications, strict=True):
        opening = each.opening
        accounts.append(
            (
                *(pk, customers[each.tax_id], supplies[each.supply], each.start, each.billed_through),
                *(getattr(each.site, name) for name in SITE_COLUMNS),
                *(getattr(each, name) for name in CONTACT_FIELDS),
                *((opening.day_wh, opening.night_wh, opening.reactive_varh) if opening else (None, 0, None)),
            )
        )
        state, last_day, version = Contract.State.APPLIED, None, catalogue.signed_version(each.tariff, each.signed)
        if each.start:
            state, last_day = Contract.State.ACTIVE, last_day_of(version.term_from(each.start))
            standings.append((pk, opening_carried(each.start, each.billed_through, each.guarantee_held), None))
        contracts.append((pk, each.tariff, state.value, each.signed, each.start, last_day, True, version.valid_from))
    identity = ("id", "customer_id", "supply_id", "start", "brought_over_on")
    insert_rows(Account, (*identity, *SITE_COLUMNS, *CONTACT_FIELDS, *OPENING_FIELDS), accounts)
    insert_rows(
        Contract, ("account_id", "tariff_id", "state", "signed", "start", "last_day", "chosen", "version"), contracts
    )
    write_standings(standings, new=True)
    index_accounts(among("pk", ids), new=True)
    record_many(
        (
            "contract.started" if each.start else "contract.applied",
            pk,
            each.start or each.signed,
            {"tariff": each.tariff},
        )
        for pk, each in zip(ids, applications, strict=True)
    )
    return ids


def _customers(applications: Sequence[Application]) -> dict[str | None, int]:
    """A customer already known by ΑΦΜ keeps their name, and their postal address and tax office if they have them."""
    names = {each.tax_id: each.name for each in reversed(applications)}
    addresses = {each.tax_id: each.postal_address for each in reversed(applications) if each.postal_address}
    offices = {each.tax_id: each.tax_office for each in reversed(applications) if each.tax_office}
    known: dict[str | None, int] = {}
    stored = Customer.objects.filter(tax_id__in=names).values_list("tax_id", "pk", "address", "tax_office")
    for tax_id, pk, address, office in stored:
        known[tax_id] = pk
        if tax_id in offices and not office:
            Customer.objects.filter(pk=pk).update(tax_office=offices[tax_id])
        if tax_id in addresses and not address:
            Customer.objects.filter(pk=pk).update(address=addresses[tax_id])
            index_accounts(Q(customer=pk))
    new = [tax_id for tax_id in reversed(names) if tax_id not in known]
    known.update(zip(new, reserve_ids(Customer, len(new)), strict=True))
    rows = [(known[each], each, names[each], addresses.get(each, ""), offices.get(each, "")) for each in new]
    insert_rows(Customer, ("id", "tax_id", "name", "address", "tax_office"), rows)
    index_names((known[tax_id], names[tax_id]) for tax_id in new)
    return known


def _supply_points(applications: Sequence[Application]) -> dict[str, int]:
    """A supply point already known keeps its address and its meter's number, unless the application gives them."""
    given = {each.supply: (each.address, _meter_number(each)) for each in applications}
    known = {}
    for supply in SupplyPoint.objects.filter(number__in=given):
        known[supply.number], (address, meter) = supply.pk, given[supply.number]
        if meter and meter != supply.meter_number:
            SupplyPoint.objects.filter(pk=supply.pk).update(meter_number=meter)
        if address and address != supply.address:
            SupplyPoint.objects.filter(pk=supply.pk).update(address=address)
            index_accounts(Q(supply=supply))
    new = [number for number in given if number not in known]
    known.update(zip(new, reserve_ids(SupplyPoint, len(new)), strict=True))
    rows = [(known[number], number, *given[number]) for number in new]
    insert_rows(SupplyPoint, ("id", "number", "address", "meter_number"), rows)
    return known


def _meter_number(application: Application) -> str:
    return application.meter_number and checked(identifiers.meter_number, application.meter_number, "meter_number")
