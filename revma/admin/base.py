"""The two kinds of page: a record, which no one can change, and a setting, whose every change is kept."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import models
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from simple_history.admin import SimpleHistoryAdmin
from unfold.admin import ModelAdmin

from revma.core.refusals import Refused

PAGES_AHEAD = 10


class NearPaginator(Paginator):  # type: ignore[type-arg]
    """Counts only a few pages past the one that is shown, however large the table is."""

    template_name = "revma_admin/pagination.html"
    limit: int

    @cached_property
    def count(self) -> int:
        return int(self.object_list.order_by().values("pk")[: self.limit].count())  # type: ignore[attr-defined]


class Page(ModelAdmin):
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().changeform_view(request, *args, **kwargs)
        except Refused as refusal:
            # Forms check first, so this is a race: a billing run, say, used the tariff a moment ago.
            messages.error(request, str(refusal))
            return redirect(request.path)


class Record(Page):
    """Read-only for all, superusers too. Lists are newest first, and searches are exact, so that indexes serve both."""

    ordering: tuple[str, ...] = ("-pk",)
    sortable_by: tuple[str, ...] = ()
    show_full_result_count = False
    hidden: tuple[str, ...] = ()
    """Fields that mean nothing to a person."""
    also: tuple[str, ...] = ()
    """Methods to show after the fields."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        methods = {getattr(value, "replaces", None): name for name, value in vars(type(self)).items()}
        shown = (
            methods.get(field.name, field.name)
            for field in self.opts.fields
            if not (field.auto_created or field.name in self.hidden or isinstance(field, models.BinaryField))
        )
        return [*shown, *self.also]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return self.get_fields(request, obj)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        rows = super().get_changelist_instance(request)
        # While the two differ, Unfold's heading gives the count as exact.
        rows.full_result_count = rows.result_count
        return rows

    def get_paginator(self, request: HttpRequest, queryset: Any, per_page: int, *_args: Any) -> NearPaginator:
        page = request.GET.get("p", "")
        paginator = NearPaginator(queryset, per_page)
        paginator.limit = ((int(page) if page.isdecimal() and len(page) < 9 else 1) + PAGES_AHEAD) * per_page
        return paginator

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        """The rows of the first field that matches. Fields joined by OR, across tables, could use no index."""
        if not (term := search_term.strip()):
            return queryset, False
        found = (queryset.filter(**{field: term}) for field in self.search_fields)
        return next((rows for rows in found if rows.exists()), queryset.none()), False


class Setting(SimpleHistoryAdmin, Page):
    """An earlier state can be looked at but not restored, since restoring would go around the forms' rules."""

    object_history_form_template = "revma_admin/earlier_state.html"

    def revert_disabled(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    def history_form_view(self, request: HttpRequest, object_id: str, version_id: str) -> Any:
        if request.method == "POST" or not version_id.isdecimal() or not self._is_key(object_id):
            raise PermissionDenied
        # Unfold draws an empty menu of actions unless it is told that there are none.
        none: dict[str, list[Any]] = {"actions_detail": [], "actions_list": []}
        return super().history_form_view(request, object_id, version_id, none)

    def _is_key(self, text: str) -> bool:
        return text.isdecimal() or isinstance(self.opts.pk, models.CharField)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.fields if self.in_history(request) else super().get_readonly_fields(request, obj)

    def in_history(self, request: HttpRequest) -> bool:
        return bool(request.resolver_match and str(request.resolver_match.url_name).endswith("simple_history"))

    def confirmed_some(self, request: HttpRequest, rows: Sequence[models.Model]) -> None:
        for row in rows:
            self.log_change(request, row, _("Confirmed."))
        messages.success(request, _("Confirmed: %(count)s.") % {"count": len(rows)})
