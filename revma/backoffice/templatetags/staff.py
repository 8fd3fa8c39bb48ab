import secrets
from functools import lru_cache
from typing import Any

from django import template
from django.http import HttpRequest
from django.urls import get_script_prefix, reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from revma.access.roles import Role, has_role
from revma.backoffice import formats
from revma.backoffice.listing import name_of, url, with_bill_links, working
from revma.backoffice.navigation import GROUPS
from revma.documents.figures import in_fours

register = template.Library()
_Groups = list[tuple[formats.Text, list[tuple[formats.Text, str]]]]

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
    address = _addresses(get_script_prefix())
    groups = [
        (title, [(entry.label, address[entry.view]) for entry in entries if has_role(request.user, entry.role)])
        for title, entries in GROUPS
    ]
    tabs = {address[tab]: address[each.view] for _title, entries in GROUPS for each in entries for tab in each.tabs}
    return _side_bar(request, url("home"), groups, tabs) | {"operator": has_role(request.user, Role.OPERATOR)}


@lru_cache(maxsize=4)
def _addresses(_prefix: str) -> dict[str, str]:
    """Working them out for each page took a tenth of its time."""
    return {view: reverse(view) for _title, entries in GROUPS for each in entries for view in (each.view, *each.tabs)}


@register.inclusion_tag("backoffice/parts/navigation.html")
def admin_navigation(request: HttpRequest, menu: list[dict[str, Any]]) -> dict[str, Any]:
    groups = [(each.get("title", ""), [(item["title"], item["link"]) for item in each["items"]]) for each in menu]
    return _side_bar(request, reverse("admin:index"), groups, {}) | {"part": _("Settings")}


def _side_bar(request: HttpRequest, home: str, groups: _Groups, tabs: dict[str, str]) -> dict[str, Any]:
    """The group of the current page is open, or else the first."""
    groups = [(title, links) for title, links in groups if links]
    above = {path: path for _title, links in groups for _label, path in links if path != home or request.path == home}
    above |= tabs
    current = above.get(max(filter(request.path.startswith, above), key=len, default=""))
    titles = {path: title for title, links in groups if title for _label, path in links}
    opened = titles.get(current or "") or next(iter(titles.values()), "")
    return {"home": home, "groups": groups, "current": current, "opened": opened}


@register.simple_tag(takes_context=True)
def tab(context: template.Context, name: str, pk: int, label: str) -> str:
    address = url(name, pk)
    current = "page" if address == context["request"].path else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', address, current, label)
