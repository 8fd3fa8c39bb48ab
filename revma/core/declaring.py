"""Declaring an action, on the domain function that does it. Its form, route, command and bulk file follow from this.

    @action(_l("Refund credit"), Role.OPERATOR, Scope.ADJUSTMENTS, "accounts/{account}/refunds", creates=True)
    def refund_credit(*, account: Account, amount: Amount, on: PastDay, reference: Reference = "") -> Entry:

The function itself is left as it is. The doors call it through `revma.actions.performing`.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar, get_args, get_type_hints

from django.db.models import Model

from revma.core.arguments import Group, Label, Type, record_of
from revma.core.limits import Limit
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope

F = TypeVar("F", bound=Callable[..., Any])
Values = Mapping[str, Any]


class Argument(NamedTuple):
    name: str
    type: Type
    required: bool

    @property
    def key(self) -> str:
        return self.type.key or self.name


@dataclass(frozen=True)
class Action:
    function: Callable[..., Any]
    title: Label
    role: Role
    scope: Scope
    route: str
    """Under `/api/v1/`, with the records that it names in braces. It is a POST unless it begins with another method."""
    _: KW_ONLY
    about: Label = ""
    done: "Label | Callable[[Any], Label]" = ""
    """What to tell the user: a text that can name the arguments and the `result`, or a function of the result."""
    nothing: Label = ""
    """The refusal, for a function that gives None when there is nothing to do."""
    called: str = ""
    """Its name at the doors, if that is not the function's."""
    creates: bool = False
    grave: bool = False
    """Whether it is hard to undo."""
    limit: Limit | None = None
    second_person: bool = False
    """Whether it waits for approval whatever the limits."""
    doubts: Callable[..., Iterable[str]] | None = None
    """Given the arguments beforehand, it says what a person should confirm."""
    bars: Callable[..., None] | None = None
    """Given the arguments, it refuses a person what a released script may still do."""
    warns: Callable[..., Iterable[str]] | None = None
    """Given the result and the arguments, it says what staff must still see to."""
    shows: Callable[[Any], Iterable[str]] | None = None
    """Given the result of a trial, it says what the preview should hold besides money."""
    changes: Sequence[type[Model]] = ()
    """Small tables of settings that it writes, for the history. The preview then says which bills would move."""
    forgets: bool = False
    """Whether the history must not keep an account's old values, as when they are erased."""
    then: Callable[[Any], object] | None = None
    """Long work on the result, for after the commit."""

    @property
    def name(self) -> str:
        return self.called or self.function.__name__

    @property
    def endpoint(self) -> tuple[str, str]:
        """The route's method and path."""
        method, _space, path = self.route.rpartition(" ")
        return method or "POST", path

    @cached_property
    def _parameters(self) -> dict[str, tuple[inspect.Parameter, Type | Group]]:
        """One with no type and no model, such as a catalogue to use, is for programs alone."""
        hints, found = get_type_hints(self.function, include_extras=True), {}
        for name, parameter in inspect.signature(self.function).parameters.items():
            hint = hints[name]
            model = next(filter(_is_model, get_args(hint) if isinstance(hint, UnionType) else [hint]), None)
            if kind := next(iter(getattr(hint, "__metadata__", ())), None) or (model and record_of(model)):
                found[name] = parameter, kind
        return found

    @cached_property
    def arguments(self) -> dict[str, Argument]:
        found = {}
        for name, (parameter, kind) in self._parameters.items():
            needed = isinstance(kind, Group) or parameter.default is parameter.empty
            for each, own in kind.fields.items() if isinstance(kind, Group) else [(name, kind)]:
                found[each] = Argument(each, own, needed and not (own.optional or own.default))
        return found

    @cached_property
    def gives(self) -> Any:
        hint = get_type_hints(self.function)["return"]
        return next(each for each in get_args(hint) if each is not NoneType) if self.nothing else hint

    def call(self, values: Values) -> Any:
        given: dict[str, Any] = {}
        for name, (parameter, kind) in self._parameters.items():
            if isinstance(kind, Group):
                made = kind.make(**{each: values[each] for each in kind.fields if each in values})
                given |= made if parameter.kind is parameter.VAR_KEYWORD else {name: made}
            elif name in values or parameter.default is parameter.empty:
                given[name] = values.get(name)
        try:
            return self.function(**given)
        except Refused as refusal:
            _parameter, named = self._parameters.get(refusal.field or "", (None, None))
            if isinstance(named, Group):  # the doors know only its fields
                refusal.field = list(named.fields)[-1]
            raise


def _is_model(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Model)


DECLARED: dict[str, Action] = {}


def action(title: Label, role: Role, scope: Scope, route: str, **more: Any) -> Callable[[F], F]:
    def declare(function: F) -> F:
        declared = Action(function, title, role, scope, route, **more)
        if DECLARED.setdefault(declared.name, declared) is not declared:
            raise TypeError(f"Two actions are called {declared.name}.")
        return function

    return declare
