import secrets
from typing import Any

from django import template
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from revma.access.roles import has_role
from revma.backoffice import formats
from revma.backoffice.listing import name_of, url, with_bill_links, working
from revma.backoffice.navigation import GROUPS
from revma.documents.figures import in_fours

register = template.Library()

for _format in (formats.number, formats.euros, formats.kwh, formats.moment, in_fours, formats.prose):
    register.filter(_format)
for _more in (formats.day, formats.days, formats.difference, formats.whole_kwh, name_of, with_bill_links, working):
    register.filter(_more)


@register.simple_tag(takes_context=True)
def form_tokens(context: template.Context) -> str:
    """Every form that changes something carries these."""
    fields = '<input type="hidden" name="csrfmiddlewaretoken" value="{}"><input type="hidden" name="once" value="{}">'
    return format_html(fields, context["csrf_token"], secrets.token_urlsafe(16))


@register.inclusion_tag("backoffice/parts/navigation.html")
def navigation(request: HttpRequest) -> dict[str, Any]:
    groups = [
        (title, [(entry.label, reverse(entry.view)) for entry in entries if has_role(request.user, entry.role)])
        for title, entries in GROUPS
    ]
    above = {path: path for _title, links in groups for _label, path in links if path != "/" or request.path == "/"}
    above |= {reverse(tab): reverse(each.view) for _title, entries in GROUPS for each in entries for tab in each.tabs}
    return {"groups": groups, "current": above.get(max(filter(request.path.startswith, above), key=len, default=""))}


@register.simple_tag(takes_context=True)
def tab(context: template.Context, name: str, pk: int, label: str) -> str:
    address = url(name, pk)
    current = "page" if address == context["request"].path else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', address, current, label)
