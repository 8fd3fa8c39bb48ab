"""Events in words. A new kind is one more line of `WORDINGS`; one without a line still shows its name and facts."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.html import conditional_escape, format_html
from django.utils.safestring import mark_safe
from django.utils.translation import gettext_lazy as _

from revma.backoffice import formats
from revma.backoffice.formats import Text
from revma.backoffice.listing import bill_link, link, url
from revma.backoffice.outlines import OUTLINES
from revma.backoffice.views.debits import debit_reason
from revma.billing.labels import KINDS
from revma.cases.models import Case
from revma.contracts.models import Account, Customer, Notice, SupplyPoint, Tariff
from revma.core.models import Event
from revma.grid import models as grid
from revma.loyalty.models import Award
from revma.pricing.money import cents


class Wording(NamedTuple):
    text: Text
    """With the event's facts as placeholders."""
    tone: str = ""


WORDINGS = {
    "contract.applied": Wording(_("Applied for %(tariff)s")),
    "contract.accepted": Wording(_("The application for %(tariff)s was accepted")),
    "contract.rejected": Wording(_("The application for %(tariff)s was rejected"), "bad"),
    "contract.withdrawn": Wording(_("The contract on %(tariff)s was withdrawn"), "warn"),
    "contract.started": Wording(_("Supply starts on %(tariff)s"), "good"),
    "contract.switched": Wording(_("The tariff changes to %(tariff)s")),
    "contract.renewed": Wording(_("The term ran out, and %(tariff)s took over")),
    "account.terminated": Wording(_("Last day of supply"), "warn"),
    "account.amended": Wording(_("Details changed: %(fields)s")),
    "account.end_moved": Wording(_("The last day of supply moved from %(was)s to %(last_day)s"), "warn"),
    "account.start_moved": Wording(_("The first day of supply moved from %(was)s to %(first_day)s"), "warn"),
    "account.end_undone": Wording(_("The end of supply on %(was)s was undone"), "good"),
    "account.gas_corrected": Wording(_("The days of the gas contract were corrected"), "warn"),
    "details.changed": Wording(_("From this day, new details: %(fields)s")),
    "details.withdrawn": Wording(_("A change was taken back: %(fields)s"), "warn"),
    "corrections.accepted": Wording(_("A correction of %(amount)s accepted")),
    "customer.exported": Wording(_("The customer's personal data was exported")),
    "customer.erased": Wording(_("The customer's personal data was erased"), "warn"),
    "customer.readdressed": Wording(_("The postal address changed")),
    "customer.tax_id_corrected": Wording(_("The ΑΦΜ was corrected"), "warn"),
    "customer.merged": Wording(_("The customer was merged with their double"), "warn"),
    "customer.died": Wording(_("The customer died"), "warn"),
    "customer.death_undone": Wording(_("The record of a death was taken back"), "warn"),
    "contact.added": Wording(_("A contact was added")),
    "contact.changed": Wording(_("A contact was changed")),
    "contact.removed": Wording(_("A contact was removed")),
    "account.moved_out": Wording(_("Moved out, and the next customer moved in"), "warn"),
    "account.moved_in": Wording(_("Moved in after the last customer"), "good"),
    "account.handed_over": Wording(_("A successor takes the supply over"), "warn"),
    "account.taken_over": Wording(_("Took the supply over from the last customer"), "good"),
    "account.held": Wording(_("Billing held. %(why)s"), "warn"),
    "hold.released": Wording(_("The hold was released"), "good"),
    "use.accepted": Wording(_("Use of %(kwh)s kWh accepted as real")),
    "bill.issued": Wording(_("Bill %(bill)s issued (%(kind)s), for %(total)s"), "bill"),
    "bill.cancelled": Wording(_("Bill %(bill)s cancelled by %(by)s, for %(total)s"), "bad"),
    "payment.recorded": Wording(_("Payment of %(amount)s"), "good"),
    "payment.reversed": Wording(_("Payment of %(amount)s reversed"), "bad"),
    "credit.refunded": Wording(_("Credit of %(amount)s refunded")),
    "balance.adjusted": Wording(_("Balance adjusted by %(amount)s")),
    "bank_line.assigned": Wording(_("Money from the bank queue assigned: %(money)s")),
    "bank_line.set_aside": Wording(_("Money in the bank queue set aside: %(money)s")),
    "bank_line.waiting": Wording(_("Money put back in the bank queue: %(money)s"), "warn"),
    "debit.sent": Wording(_("Direct debit %(debit)s sent, for %(amount)s")),
    "debit.rejected": Wording(_("Direct debit %(debit)s rejected, for %(amount)s"), "bad"),
    "debit.returned": Wording(_("Direct debit %(debit)s returned, for %(amount)s"), "bad"),
    "debit.paid_after_all": Wording(_("Direct debit %(debit)s paid after all, for %(amount)s"), "good"),
    "debit.allowed_again": Wording(_("Direct debit %(debit)s may be presented again")),
    "refund.ordered": Wording(_("Refund %(refund)s ordered, for %(amount)s")),
    "refund.cancelled": Wording(_("Refund %(refund)s cancelled, for %(amount)s"), "warn"),
    "refund.sent": Wording(_("Refund %(refund)s sent, for %(amount)s")),
    "refund.unsent": Wording(_("Refund %(refund)s waits again, as its file was withdrawn"), "warn"),
    "refund.paid": Wording(_("Refund %(refund)s paid, for %(amount)s"), "good"),
    "refund.rejected": Wording(_("Refund %(refund)s rejected, and %(amount)s credited again"), "bad"),
    "refund.returned": Wording(_("Refund %(refund)s came back, for %(amount)s"), "bad"),
    "refund_file.withdrawn": Wording(_("Refund file %(file)s withdrawn"), "warn"),
    "guarantee.released": Wording(_("The guarantee of %(amount)s became credit")),
    "collection.withdrawn": Wording(_("Direct-debit file %(collection)s withdrawn"), "warn"),
    "interest.charged": Wording(_("Interest of %(amount)s"), "warn"),
    "debt.written_off": Wording(_("Debt of %(amount)s written off"), "bad"),
    "debt.restored": Wording(_("Written-off debt restored: %(amount)s")),
    "debt.reinstated": Wording(_("The write-off of %(amount)s was taken back"), "warn"),
    "ert.handed_over": Wording(_("%(amount)s of ΕΡΤ on bill %(bill)s handed over to the tax authority"), "warn"),
    "ert.taken_back": Wording(_("%(amount)s of ΕΡΤ on bill %(bill)s taken back from the tax authority")),
    "plan.agreed": Wording(_("Instalment plan agreed for %(amount)s. Instalments: %(instalments)s")),
    "plan.completed": Wording(_("The instalment plan was completed"), "good"),
    "plan.broken": Wording(_("The instalment plan was broken"), "bad"),
    "plan.cancelled": Wording(_("The instalment plan was cancelled"), "warn"),
    "case.opened": Wording(_("Complaint %(case)s recorded"), "warn"),
    "case.disputed": Wording(_("Objection %(case)s to bill %(bill)s, for %(amount)s"), "warn"),
    "case.amended": Wording(_("Case %(case)s is to be answered by %(deadline)s")),
    "case.closed": Wording(_("Case %(case)s closed: %(outcome)s"), "good"),
    "reading.recorded": Wording(_("%(reading)s: %(counts)s")),
    "reading.corrected": Wording(_("%(reading)s corrected to %(counts)s"), "warn"),
    "reading.accepted": Wording(_("The reading of %(taken_on)s stands for the last day")),
    "meter.replacement": Wording(_("Meter replaced: the old one ended at %(old)s, the new one began at %(new)s")),
    "meter.rollover": Wording(_("A register rolled over")),
    "intervals.imported": Wording(_("Interval data imported for %(first_day)s – %(last_day)s")),
    "intervals.estimated": Wording(_("A gap in %(first_day)s – %(last_day)s filled with %(kwh)s kWh"), "warn"),
    "mandate.requested": Wording(_("Mandate %(mandate)s requested")),
    "mandate.confirmed": Wording(_("Mandate %(mandate)s confirmed"), "good"),
    "mandate.brought": Wording(_("Mandate %(mandate)s brought from another system")),
    "mandate.amended": Wording(_("Mandate %(mandate)s amended")),
    "mandate.revoked": Wording(_("Mandate %(mandate)s revoked"), "warn"),
    "withdrawal.recorded": Wording(_("The customer withdrew, within 14 days of signing"), "warn"),
    "mail.tested": Wording(_("The mail server took a test message"), "good"),
    "grid.raised": Wording(_("Request for %(request)s raised")),
    "grid.sent": Wording(_("Request for %(request)s sent to the grid operator")),
    "grid.closed": Wording(_("Request for %(request)s: %(grid_state)s")),
    "payment.moved_out": Wording(_("%(amount)s, paid on %(value_date)s, was moved to supply %(supply)s"), "warn"),
    "payment.moved_in": Wording(_("%(amount)s, paid on %(value_date)s, was moved here from supply %(supply)s"), "good"),
    "group.made": Wording(_("Group %(group)s was made")),
    "group.amended": Wording(_("The details of group %(group)s were changed")),
    "group.joined": Wording(_("Joined group %(group)s")),
    "group.left": Wording(_("Left group %(group)s"), "warn"),
    "group.paid": Wording(_("Payment of %(amount)s"), "good"),
    "group.mandate_requested": Wording(_("Mandate %(mandate)s requested")),
    "group.mandate_confirmed": Wording(_("Mandate %(mandate)s confirmed"), "good"),
    "group.mandate_brought": Wording(_("Mandate %(mandate)s brought from another system")),
    "group.mandate_amended": Wording(_("Mandate %(mandate)s amended")),
    "group.mandate_revoked": Wording(_("Mandate %(mandate)s revoked"), "warn"),
    "group.statement_issued": Wording(_("Statement %(statement)s issued, for %(amount)s"), "bill"),
    "group.on_statement": Wording(_("On statement %(statement)s of group %(group)s, for %(amount)s")),
    "gas.started": Wording(_("A gas contract starts at these premises")),
    "gas.ended": Wording(_("Last day of the gas contract")),
    "notice.written": Wording(_("Notice written: %(notice)s")),
    "bill.resent": Wording(_("A copy of bill %(bill)s was asked for")),
    "bill.registered": Wording(_("Bill %(bill)s was registered with myDATA"), "good"),
    "bill.registration_refused": Wording(_("Bill %(bill)s was refused for myDATA"), "bad"),
    "bill.registration_asked": Wording(_("Bill %(bill)s was queued for myDATA")),
    "bill.not_registered": Wording(_("Bill %(bill)s is not sent to myDATA"), "warn"),
    "mydata.started": Wording(_("Sending to myDATA was started"), "good"),
    "mydata.stopped": Wording(_("Sending to myDATA was stopped"), "warn"),
    "mydata.asked": Wording(_("The bills of %(month)s were queued for myDATA")),
    "mydata.resent": Wording(_("The refused bills were queued for myDATA again")),
    "operator_charges.comparing": Wording(_("A new comparison of the operators' charges was started")),
    "mydata.reconciled": Wording(_("%(month)s was reconciled with myDATA")),
    "mail.refused": Wording(_("An e-mail was refused for good, and the document went to print"), "bad"),
    "mail.diverted": Wording(_("A document went to print, since its e-mail address refuses mail"), "warn"),
    "mail.allowed": Wording(_("A refused e-mail address is in use again"), "good"),
    "loyalty.joined": Wording(_("Joined ELIN UP"), "good"),
    "points.granted": Wording(_("%(points)s points granted"), "good"),
    "points.lost": Wording(_("%(points)s points lost"), "warn"),
    "points.cancelled": Wording(_("%(points)s points cancelled"), "warn"),
    "month.closed": Wording(_("The books were closed through %(month)s"), "good"),
    "month.reopened": Wording(_("The books were reopened from %(month)s"), "warn"),
    "run.started": Wording(_("Billing run started, up to %(through)s")),
    "tariff.stored": Wording(_("A version of %(tariff)s was stored")),
    "prices.stored": Wording(_("Day-ahead prices stored for %(first_day)s – %(last_day)s")),
    "uplift.stored": Wording(_("Uplift charges stored for %(first_day)s – %(last_day)s")),
    "tea.published": Wording(_("The ΤΕΑ of %(month)s was published: %(eur_per_mwh)s €/MWh")),
    "origin.free": Wording(_("Guarantees of Origin allocated free for %(year)s: %(count)s")),
    "origin.cancelled": Wording(_("Guarantees of Origin cancelled for %(year)s: %(count)s")),
}


def _euros(value: str) -> str:
    return format_html("<b>{}\u00a0€</b>", formats.number(value))


def _fields(names: list[str]) -> str:
    labels = {each.name: each.verbose_name for model in (Customer, SupplyPoint, Account) for each in model._meta.fields}
    return ", ".join(str(labels.get(name, name)) for name in names)


FACTS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys(("amount", "total"), _euros),
    **dict.fromkeys(("kwh", "points", "old", "new", "count", "eur_per_mwh"), formats.number),
    **dict.fromkeys(("first_day", "last_day", "taken_on", "through", "was", "deadline"), formats.prose),
    **dict.fromkeys(("bill", "by"), bill_link),
    "kind": lambda kind: KINDS.get(kind, kind),
    "notice": lambda kind: dict(Notice.Kind.choices).get(kind, kind),
    "fields": _fields,
    "request": lambda kind: dict(grid.Kind.choices).get(kind, kind),
    "grid_state": lambda state: dict(grid.State.choices).get(state, state),
    "value_date": formats.prose,
    "group": lambda pk: link(f"#{pk}", url("group", pk)),
    "case": lambda pk: link(f"#{pk}", url("case", pk)),
    "outcome": lambda outcome: dict(Case.Outcome.choices).get(outcome, outcome),
}


class Happening(NamedTuple):
    on: date
    text: str
    remark: str
    tone: str
    actor: str


def happenings(events: Iterable[Event]) -> list[Happening]:
    tariffs = dict(Tariff.objects.values_list("code", "name"))
    return [_happening(event, tariffs) for event in events]


def _happening(event: Event, tariffs: Mapping[str, str]) -> Happening:
    data, remark = event.data, event.data.get("reason", "")
    if not data and event.kind in OUTLINES:
        return Happening(event.on, str(OUTLINES[event.kind]), "", WORDINGS[event.kind].tone, event.actor)
    if event.kind.startswith("points."):
        remark = dict(Award.Reason.choices).get(remark, remark)
    elif event.kind.startswith("debit."):
        remark = debit_reason(remark)
    try:
        wording = WORDINGS[event.kind]
        facts = {name: conditional_escape(str(fact)) for name, fact in _facts(event, tariffs).items()}
        text = mark_safe(conditional_escape(str(wording.text)) % facts)
    except (KeyError, ArithmeticError, TypeError):
        # History outlives code: a kind that is unknown, or whose facts have changed, must not take the page down.
        name = event.kind.replace(".", " ").replace("_", " ").capitalize()
        details = ", ".join(f"{key.replace('_', ' ')}: {formats.prose(value)}" for key, value in data.items())
        return Happening(event.on, name, details, "", event.actor)
    return Happening(event.on, text, remark, wording.tone, event.actor)


def _facts(event: Event, tariffs: Mapping[str, str]) -> dict[str, object]:
    data = event.data
    facts = {name: FACTS[name](value) if name in FACTS and value else value for name, value in data.items()}
    if "tariff" in data:
        facts["tariff"] = tariffs.get(data["tariff"], data["tariff"])
    if "currency" in data:
        facts["money"] = formats.money_in(cents(Decimal(data["amount"])), data["currency"])
    if "cause" in data and "facts" in data:
        facts["why"] = formats.why_held(data["cause"], data["facts"])
    if "certified" in data:
        counts = {name: formats.number(data[name]) for name in ("day", "night")}
        facts["reading"] = _("Reading") if data["certified"] else _("The customer's own reading")
        facts["counts"] = counts["day"] if counts["night"] == "0" else _("%(day)s by day, %(night)s by night") % counts
    return facts
