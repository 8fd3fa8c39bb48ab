from typing import Any

from django import template

from revma.backoffice.listing import url
from revma.cases.filing import filed_with
from revma.cases.models import Attachment, Case, Note
from revma.contracts.models import Account, Customer

register = template.Library()


@register.inclusion_tag("backoffice/parts/filed.html", takes_context=True)
def filed(context: template.Context, record: Account | Customer | Case, most: int | None = None) -> dict[str, Any]:
    """Its notes and files together, the latest first, with a box for the next note."""
    rows: list[Note | Attachment] = [
        *Note.objects.filter(filed_with(record)).order_by("-pk")[:most],
        *Attachment.objects.filter(filed_with(record)).order_by("-pk")[:most],
    ]
    kind = record._meta.model_name
    return {name: context[name] for name in ("request", "can", "csrf_token")} | {
        "rows": sorted(rows, key=lambda each: each.at, reverse=True)[:most],
        "on_a_case": isinstance(record, Case),
        "note_url": url(f"note-{kind}", record.pk),
        "attach_url": url(f"attach-{kind}", record.pk),
    }
