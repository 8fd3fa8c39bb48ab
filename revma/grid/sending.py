"""Tables of requests for the grid operator. No layout of ΔΕΔΔΗΕ's was found, so this one is Revma's own."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.core.arguments import BusinessDay
from revma.core.declaring import action
from revma.core.refusals import NothingToDo
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.grid.models import GridRequest, GridTable, State
from revma.grid.queue import drop_overtaken, lock_queue, note

_TOLD = ("supply", "meter", "tax_id", "name", "address")
HEADER = ("request", "kind", *_TOLD, "wanted_on")


@action(
    _l("Make the table for the grid operator"),
    Role.OPERATOR,
    Scope.CONTRACTS,
    "grid-tables",
    about=_l("It holds every request that waits, each checked again, and tells of those called off after sending."),
    done=_l("Table %(result)s is made. Download it, and send it to the grid operator."),
    creates=True,
)
@transaction.atomic
def send_grid_requests(*, on: BusinessDay) -> GridTable:
    lock_queue()
    left_out = [
        _("Left out: %(kind)s of %(supply)s. %(why)s")
        % {"kind": each.get_kind_display(), "supply": each.account.supply.number, "why": each.cause}
        for each in drop_overtaken(on)
    ]
    if not GridRequest.objects.to_send().exists():
        raise NothingToDo(" ".join([_("No request waits to be sent."), *left_out]))
    table = GridTable.objects.create(on=on)
    GridRequest.objects.to_recall().update(recalled_in=table)
    for request in GridRequest.objects.filter(state=State.WAITING).select_related(
        "account__customer", "account__supply"
    ):
        supply, customer = request.account.supply, request.account.customer
        told = (supply.number, supply.meter_number, customer.tax_id, customer.name, supply.address)
        request.state, request.sent_in, request.told = State.SENT, table, dict(zip(_TOLD, told, strict=True))
        request.save(update_fields=["state", "sent_in", "told"])
        note(request, "sent", on)
    table.warnings = left_out
    return table


def table_rows(table: GridTable) -> Iterator[tuple[int | str | date | None, ...]]:
    """As it was made, whatever has changed since. A request is called off before another takes its place."""
    for requests, kind in ((table.recalled, "cancel {}"), (table.sent, "{}")):
        for each in requests.order_by("pk"):
            yield each.pk, kind.format(each.kind), *(each.told[name] for name in _TOLD), each.wanted_on
