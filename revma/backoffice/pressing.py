"""A button in a table's row that acts at once, and comes back to the page."""

from django.http import HttpRequest
from django.template.loader import render_to_string

from revma.backoffice.formats import Text


def press_button(request: HttpRequest, label: Text, address: str) -> str:
    return render_to_string("backoffice/parts/press.html", {"address": address, "label": label}, request)
