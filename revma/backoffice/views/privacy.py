"""A customer's own data: handing it over, and erasing it."""

from io import BytesIO

import msgspec
from django import forms
from django.db import transaction
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, requires
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, performed
from revma.backoffice.dossier import Dossier
from revma.backoffice.forms import form_page
from revma.backoffice.listing import url
from revma.backoffice.once import first_time
from revma.backoffice.views.accounts import heading
from revma.core.clock import today
from revma.core.refusals import Refused
from revma.insight.privacy import Erasure, erase_customer


@requires(Role.CLERK)
def personal_data(request: HttpRequest, pk: int) -> HttpResponseBase:
    dossier = Dossier(pk, today())
    if request.method != "POST":
        context = heading(request, dossier) | {"title": _("Personal data")}
        return render(request, "backoffice/personal_data.html", context)
    with transaction.atomic():
        repeat = not first_time(request)
        data = performed(request, "export_customer", customer=dossier.account.customer).result
        # A browser keeps only the answer to the second click, so that gets the file too, and is not recorded again.
        transaction.set_rollback(repeat)
    content = BytesIO(msgspec.json.format(msgspec.json.encode(data)))
    return FileResponse(content, as_attachment=True, filename=f"customer-{dossier.account.customer_id}.json")


class Erase(DeclaredForm):
    sure = forms.BooleanField(label=_("I have checked who is asking, and I know that this cannot be undone"))


def _fates(preview: Erasure) -> list[tuple[str, list[str]]]:
    """What goes, then what stays under each reason for keeping it."""
    groups: dict[str, list[str]] = {"": []}
    for fate in preview.records:
        for why, count in (("", fate.deleted), (fate.why_kept, fate.kept)):
            if count:
                groups.setdefault(why, []).append(f"{capfirst(fate.label)}: {formats.number(count)}")
    return [(why, records) for why, records in groups.items() if records]


@requires(Role.ADMINISTRATOR)
def erase(request: HttpRequest, pk: int) -> HttpResponse:
    dossier = Dossier(pk, today())
    form = Erase(request, "erase_customer", url("account", pk), customer=dossier.account.customer)
    context = heading(request, dossier) | {"title": form.title}
    try:
        preview = erase_customer(customer=dossier.account.customer, on=dossier.on, dry_run=True)
    except Refused as refusal:
        context["obstacles"] = formats.prose(refusal).splitlines()
    else:
        context["fates"] = _fates(preview)
    return form_page(form, cancel=url("personal-data", pk), template="backoffice/erase.html", **context)
