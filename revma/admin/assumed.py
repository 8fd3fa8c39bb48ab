"""The page of all values that no source gives and no one has confirmed."""

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from revma.admin.rate_names import rate_name, rate_value
from revma.contracts.models import Rate, Supplier, TariffVersion
from revma.core.refusals import Refused
from revma.documents.mydata.mapping import current_mapping
from revma.payments.models import ReminderStep


def assumed_versions(versions: QuerySet[TariffVersion]) -> list[TariffVersion]:
    return [version for version in versions.filter(confirmed=False) if version.terms.assumed]


@require_safe
def page(request: HttpRequest) -> TemplateResponse:
    placeholders = Supplier.get().placeholders
    context = {
        "title": _("Assumed values"),
        "rates": [(rate, rate_name(rate.name), rate_value(rate)) for rate in Rate.objects.filter(assumed=True)],
        "versions": assumed_versions(TariffVersion.objects.all()),
        "steps": ReminderStep.objects.filter(assumed=True),
        "codes": _mydata_codes(),
        "placeholders": [field.verbose_name for field in Supplier._meta.fields if field.name in placeholders],
    }
    return TemplateResponse(request, "revma_admin/assumed.html", admin.site.each_context(request) | context)


def _mydata_codes() -> str:
    try:
        return ", ".join(current_mapping().still_assumed)
    except Refused as refusal:
        return str(refusal)
