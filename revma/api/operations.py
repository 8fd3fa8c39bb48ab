"""Declaring routes. From one declaration come a route's checks, paging, idempotency and OpenAPI description.

    @routes.get("accounts/<int:account>/balance", takes=DatedIn, gives=BalanceOut)
    def get_balance(account: Account, on: date) -> dict[str, Any]:
        '''The summary. Further lines are the description.'''

A path's parameter arrives as the record that its annotation names, and the fields of `takes` as keywords. The routes of
actions are not written here: `acting` makes them.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, get_type_hints

from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _
from rest_framework.serializers import BaseSerializer

from revma.api.errors import Failure
from revma.api.fields import Input
from revma.api.paging import Paged, page_serializer
from revma.api.showing import results_of
from revma.core import declaring
from revma.core.arguments import LARGEST_ID, NATURAL_KEYS
from revma.core.scopes import Scope

JSON = "application/json"
FORM = "multipart/form-data"

Action = TypeVar("Action", bound=Callable[..., Any])
Shape = type[BaseSerializer[Any]]


class Reply(NamedTuple):
    data: Any
    status: int
    account_id: int | None = None
    """Whose data it holds."""


@dataclass(frozen=True)
class Operation:
    action: Callable[..., Any]
    tag: str
    method: str
    path: str
    scope: Scope | None
    """None lets any token in."""
    takes: type[Input] = Input
    """The query of a GET, or else the body."""
    gives: Shape | None = None
    """None if the action returns its own response, of the type that `produces` names."""
    status: int = 200
    writes: bool = False
    paged: bool = False
    consumes: str = JSON
    produces: str = JSON
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The parameters of the path that are not records, each with the words that it may be."""
    declared: declaring.Action | None = None
    """The action that it is the route of. It then gives a `Reply`."""

    @property
    def name(self) -> str:
        return self.action.__name__

    @cached_property
    def parameters(self) -> dict[str, tuple[type[Model], str]]:
        """For each record in the path, its model and its converter."""
        hints = get_type_hints(self.action)
        found = re.findall(r"<(\w+):(\w+)>", self.path)
        return {name: (hints[name], converter) for converter, name in found if name not in self.choices}

    @cached_property
    def wants_caller(self) -> bool:
        """An action with a parameter named `caller` is given the token."""
        return "caller" in get_type_hints(self.action)

    def find(self, parameter: str, value: int | str) -> Model | str:
        if words := self.choices.get(parameter):
            if value not in words:
                raise Failure("not_found", _("Give one of: %(choices)s.") % {"choices": ", ".join(words)})
            return str(value)
        model, converter = self.parameters[parameter]
        column = NATURAL_KEYS.get(model._meta.label, "pk") if converter == "slug" else "pk"
        too_large = isinstance(value, int) and value > LARGEST_ID
        successor = getattr(model, "in_place_of", lambda _key: None)
        if too_large or not (found := model._default_manager.filter(**{column: value}).first() or successor(value)):
            facts = {"what": model._meta.verbose_name, "key": value}
            raise Failure("not_found", _("Not found: %(what)s %(key)s.") % facts)
        return found


@dataclass
class Routes:
    """The operations under one heading of the reference."""

    tag: str
    description: str
    operations: list[Operation] = field(default_factory=list)

    def get(self, path: str, scope: Scope | None = Scope.READ, **details: Any) -> Callable[[Action], Action]:
        return self._add("GET", path, scope, **details)

    def page(self, path: str, *, gives: Shape, takes: type[Paged] = Paged) -> Callable[[Action], Action]:
        """The action is given the filters, and returns a queryset or `Enriched`."""
        return self.get(path, takes=takes, gives=page_serializer(gives), paged=True)

    def post(self, path: str, scope: Scope, *, writes: bool = True, **details: Any) -> Callable[[Action], Action]:
        return self._add("POST", path, scope, writes=writes, **details)

    def rows(
        self, path: str, name: str, summary: str, rows: QuerySet[Any], gives: Shape, takes: type[Paged] = Paged
    ) -> None:
        """A list that is a query and its filters."""
        self.page(path, gives=gives, takes=takes)(_named(lambda **filters: rows.filter(**filters), name, summary))

    def whole(self, path: str, name: str, summary: str, rows: QuerySet[Any], gives: Shape) -> None:
        """A short list, which needs no pages."""
        self.get(path, gives=results_of(gives))(_named(lambda: {"results": rows.all()}, name, summary))

    def one(self, path: str, name: str, summary: str, gives: Any) -> None:
        """The record that the path names."""
        (parameter,) = re.findall(r":(\w+)>", path)
        show = _named(lambda **found: found[parameter], name, summary)
        show.__annotations__ = {parameter: gives.Meta.model}
        self.get(path, gives=gives)(show)

    def _add(self, method: str, path: str, scope: Scope | None, **details: Any) -> Callable[[Action], Action]:
        def declare(action: Action) -> Action:
            self.operations.append(Operation(action, self.tag, method, path, scope, **details))
            return action

        return declare


def _named(function: Action, name: str, summary: str) -> Action:
    function.__name__, function.__doc__ = name, summary
    return function
