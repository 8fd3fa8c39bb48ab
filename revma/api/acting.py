"""The API's door to the declared actions: a route for each, with its fields and its answer."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Model
from rest_framework import serializers

from revma.actions.history import account_behind
from revma.actions.models import Act
from revma.actions.performing import Caller, Performed, perform, trying
from revma.api import fields
from revma.api.models import Token
from revma.api.operations import FORM, JSON, Operation, Reply, Routes, Shape
from revma.api.showing import Euros, Output, Record
from revma.core import arguments
from revma.core.declaring import Action, Argument

ANSWERS: dict[object, tuple[Routes, Shape, Callable[..., Any]]] = {}
"""By an action's name, or else by the type of what it gives or acts on: its heading, its shape, and what fills that."""


class MovedOut(Output):
    account = serializers.IntegerField()
    supply = serializers.CharField()
    before = Euros()
    after = Euros()


class PreviewOut(Output):
    entries = serializers.IntegerField(help_text="How many it would post to the ledger.")
    total = Euros(help_text="What they would add to customers' balances.")
    balances = MovedOut(many=True, help_text="Up to 20.")
    corrections = Euros(help_text="What the account's next clearing bill would carry for earlier ones.")
    bills_moved = serializers.IntegerField(source="impact.bills", help_text="Issued bills that a setting would move.")
    moved_by = Euros(source="impact.amount")
    remarks = serializers.ListField(child=serializers.CharField(), help_text="What else it would do, in words.")


class RemarksOut(Output):
    """What any action's answer may also hold."""

    warnings = serializers.ListField(child=serializers.CharField(), required=False, help_text="If there are any.")
    dry_run = serializers.BooleanField(required=False)
    needs_approval = serializers.BooleanField(required=False, help_text="In a dry run.")
    preview = PreviewOut(required=False)


class DoneOut(Output):
    message = serializers.CharField()


class ActOut(Record):
    account = serializers.IntegerField(source="account_id", allow_null=True)
    arguments = serializers.DictField(help_text="As text; a record as `#` and its id.")
    changes = serializers.ListField(child=serializers.ListField(), help_text="Each is record, id, field, old and new.")

    class Meta:
        model = Act
        fields = [
            *("id", "action", "state", "account", "arguments", "changes"),
            *("by", "door", "why", "at", "decided_by", "decided_at"),
        ]


def answers(
    routes: Routes, *keys: object, gives: Shape, fill: Callable[..., Any] = lambda found, /, **_given: found
) -> None:
    ANSWERS.update(dict.fromkeys(keys, (routes, gives, fill)))


def field_for(argument: Argument) -> "serializers.Field[Any, Any, Any, Any]":
    name, kind, required = argument
    more: dict[str, Any] = {"required": required, "help_text": f"{kind.label}. {kind.help}".removesuffix(". ")}
    if argument.key != name:
        more["source"] = name
    match kind:
        case arguments.Number():
            digits, may_be_null = max(len(str(kind.most)), 5), isinstance(kind, arguments.WattHours) and not required
            return fields.Number(
                digits, kind.places, kind.example, kind.of, kind.least < 0, allow_null=may_be_null, **more
            )
        case arguments.Whole():
            return fields.Whole(kind.least, kind.most, **more)
        case arguments.Text():
            return fields.Text(kind.longest, allow_blank=not required, **more)
        case arguments.Choice():
            return fields.OneOf([*(value for value, _label in kind.options), *kind.also], kind.also, **more)
        case arguments.Record():
            return fields.Existing(kind.model, **more)
        case arguments.File():
            return fields.Uploaded(kind, **more)
        case arguments.Pairs():
            pair = shape_of("ShareIn", [Argument(key, each, True) for key, each in kind.of.items()], fields.Pair)
            return serializers.ListField(child=pair(), min_length=1, max_length=kind.most, **more)
    simple = {arguments.Flag: fields.Flag, arguments.Month: fields.Month, arguments.Day: fields.Day}
    return simple[type(kind)](**more)  # type: ignore[no-any-return]


def shape_of(
    name: str, taken: list[Argument], base: type[fields.Input] = fields.Input, **more: Any
) -> type[fields.Input]:
    return type(name, (base,), more | {each.key: field_for(each) for each in taken})


def operation_for(action: Action, otherwise: Routes) -> tuple[Routes, Operation]:
    method, path = action.endpoint
    in_path: dict[str, type[Model]] = {
        name: kind.model
        for name, kind, _required in action.arguments.values()
        if isinstance(kind, arguments.Record) and f"{{{name}}}" in path
    }
    known = next((ANSWERS[key] for key in (action.name, action.gives, *in_path.values()) if key in ANSWERS), None)
    routes, gives, fill = known or (otherwise, DoneOut, None)
    status = 202 if action.then else 201 if action.creates else 200

    def reply(done: Performed) -> Reply:
        if fill is None:
            found = done
        elif action.name in ANSWERS or action.gives in ANSWERS:
            found = fill(done.result, **done.values)
        else:
            found = fill(_as_it_now_is(done.values[next(iter(in_path))]))
        warnings = [*done.doubts, *done.warnings]
        return Reply(gives(found).data | ({"warnings": warnings} if warnings else {}), status, done.act.account_id)

    def act(caller: Token, why: str = "", **values: Any) -> Reply:
        # Once committed, long work is on record, and is taken up again as stalled if sending it fails.
        by = Caller(caller.actor, Act.Door.API, why, later=partial(transaction.on_commit, robust=True))
        if "dry_run" not in action.arguments and values.pop("dry_run"):
            with trying(action, values, by) as done:
                tried = {"dry_run": True, "needs_approval": done.waits, "preview": PreviewOut(done.preview).data}
                return Reply(reply(done).data | tried, 200, account_behind(values.values()))
        if (done := perform(action, values, by)).waits:
            return Reply(ActOut(done.act).data, 202, done.act.account_id)
        return reply(done)

    act.__name__, act.__annotations__ = action.name, {"caller": Token, **in_path}
    act.__doc__ = f"{action.title}\n{action.about}"
    common: dict[str, Any] = deepcopy(_COMMON)
    if action.forgets and action.grave:  # an empty body must not do what cannot be undone
        common["dry_run"] = fields.Flag(help_text="True says what would happen, and changes nothing.")
    taken = [each for each in action.arguments.values() if each.name not in in_path]
    takes = shape_of(f"{action.name.title().replace('_', '')}RequestIn", taken, **common)
    for name, model in in_path.items():
        path = path.replace(
            f"{{{name}}}", f"<{'slug' if model._meta.label in arguments.NATURAL_KEYS else 'int'}:{name}>"
        )
    consumes = FORM if any(isinstance(each.type, arguments.File) for each in taken) else JSON
    return routes, Operation(
        act, routes.tag, method, path, action.scope, takes, gives, status, True, consumes=consumes, declared=action
    )


def _as_it_now_is(record: Model) -> Model:
    return type(record)._default_manager.filter(pk=record.pk).first() or record  # unless it was removed


_COMMON = {
    "dry_run": fields.Flag(default=False, help_text="Say what it would do, but store nothing."),
    "why": fields.Text(500, required=False, allow_blank=True, help_text="For the history."),
}
