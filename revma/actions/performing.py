"""Doing an action for someone. Every door comes here, so each gets the same checks, history and approval."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from revma.actions import history
from revma.actions.models import Act
from revma.actions.preview import Preview, previewing, rolled_back
from revma.core.arguments import File
from revma.core.clock import check_business_date
from revma.core.command import at_terminal
from revma.core.counters import take_turn
from revma.core.declaring import Action, Values
from revma.core.events import acting_as
from revma.core.limits import ALWAYS, needs_approval
from revma.core.refusals import NothingToDo, Refused

_COUNTED_TOGETHER = timedelta(hours=24)
"""An account's sums within this time are weighed as one, so that a large one cannot be entered in pieces."""


class Caller(NamedTuple):
    name: str
    door: str
    why: str = ""
    source: str = ""
    later: Callable[[Callable[[], object]], object] = transaction.on_commit
    """How this door starts an action's long work, once the action is committed."""


@dataclass
class Performed:
    act: Act
    values: Values
    result: Any
    message: str
    doubts: list[str]
    """What a person should have confirmed beforehand."""
    warnings: list[str] = field(default_factory=list)
    preview: Preview = field(default_factory=Preview)

    @property
    def waits(self) -> bool:
        return self.act.state == Act.State.WAITING

    def remarks(self, dry_run: bool) -> Iterator[str]:
        """What a command prints after the outcome."""
        yield from dict.fromkeys((*self.doubts, *self.warnings, *self.preview.sentences))
        if dry_run:
            yield "It would wait for approval. " * self.waits + "Dry run: nothing was stored."


def read_values(action: Action, texts: Mapping[str, str], folder: Path | None = None) -> dict[str, Any]:
    """From arguments as they were typed, or as the history keeps them. A file's path is taken only with a `folder`."""
    values: dict[str, Any] = {}
    for name, text in texts.items():
        kind = action.arguments[name].type
        try:
            if folder and isinstance(kind, File):
                values[name] = kind.open(folder / text)
            else:
                values[name] = None if text is None else kind.read(text)
        except (ValueError, Refused) as error:
            raise Refused(str(error), field=name) from None
    return values


def perform(action: Action, given: Values, by: Caller, *, approved: Act | None = None) -> Performed:
    """If it needs approval, it is only tried, so that what would be refused is refused now, and then waits."""
    values = _checked(action, given)
    if action.bars and (by.door == Act.Door.PAGE or (by.door == Act.Door.COMMAND and at_terminal())):
        action.bars(**values)
    account_id = history.account_behind(values.values())
    with transaction.atomic(), acting_as(by.name):
        act, doubts = approved or _act(action, values, by, account_id), _doubts(action, values)
        if not approved and (action.second_person or _is_over_limit(act)):
            with rolled_back():
                _call(action, values)
            act.state, act.asked = Act.State.WAITING, True
            act.save()
            message = _("It waits for a second person's approval, as request %(number)s.") % {"number": act.pk}
            return Performed(act, values, None, message, doubts)
        before = history.rows_of(action, values, account_id)
        result = _call(action, values)
        act.changes = history.differences(before, history.rows_of(action, values, account_id))
        act.state, act.account_id = Act.State.DONE, account_id or history.account_behind([result])
        if not act.account_id:
            act.arguments = {
                name: text for name, text in act.arguments.items() if not action.arguments[name].type.personal
            }
        act.save()
        if action.then:
            by.later(partial(action.then, result))
        warnings = action.warns(result, **values) if action.warns else getattr(result, "warnings", ())
        return Performed(act, values, result, _message(action, values, result), doubts, list(filter(None, warnings)))


@contextmanager
def trying(action: Action, given: Values, by: Caller) -> Iterator[Performed]:
    """Do it, with its preview, and undo it when the block ends. One that would wait shows what approval would do."""
    values = deepcopy(_checked(action, given))  # a rollback does not undo what is done to records in memory
    with rolled_back():
        act = _act(action, values, by, account_id := history.account_behind(values.values()))
        waits = action.second_person or _is_over_limit(act)
        with previewing([account_id], bool(action.changes)) as preview:
            done = perform(action, values, by, approved=act)
        done.preview, preview.remarks = preview, list(action.shows(done.result)) if action.shows else []
        done.act.state = Act.State.WAITING if waits else Act.State.DONE
        yield done


def doubts_about(action: Action, given: Values) -> list[str]:
    return _doubts(action, _checked(action, given))


def _checked(action: Action, given: Values) -> dict[str, Any]:
    values = {name: value for name, value in given.items() if value is not None or action.arguments[name].type.clears}
    for name, kind, required in action.arguments.values():
        if kind.default and values.get(name) is None:
            values[name] = kind.default()
        if isinstance(value := values.get(name), str):
            value = values[name] = value.strip()
        if (
            fault := _("This is required.")
            if required and value in (None, "")
            else value is not None and kind.fault(value)
        ):
            raise Refused(fault, field=name)
    if "on" in values:
        check_business_date(values["on"])
    return values


def _doubts(action: Action, values: Values) -> list[str]:
    own = (action.arguments[name].type.doubt(value) for name, value in values.items() if value is not None)
    return list(dict.fromkeys(filter(None, [*own, *(action.doubts(**values) if action.doubts else ())])))


def _act(action: Action, values: Values, by: Caller, account_id: int | None) -> Act:
    written = {
        name: None if value is None else action.arguments[name].type.write(value) for name, value in values.items()
    }
    why = by.why or values.get("reason", "")
    act = Act(
        action=action.name,
        arguments=written,
        account_id=account_id,
        by=by.name,
        door=by.door,
        why=why,
        source=by.source,
    )
    if action.limit and (amount := action.limit.weigh(**values)):
        act.subject, act.amount = action.limit.subject, amount
        if (left_open := action.arguments.get("amount")) and "amount" not in values:
            written["amount"] = left_open.type.write(amount)  # so that it cannot grow while it waits
    return act


def _is_over_limit(act: Act) -> bool:
    if not (act.subject and needs_approval(act.subject, ALWAYS)):
        return False
    take_turn(f"limit {act.subject}")  # or two pieces sent at once would each miss the other
    lately = Act.objects.filter(
        account_id=act.account_id, subject=act.subject, at__gt=timezone.now() - _COUNTED_TOGETHER
    )
    earlier = lately.filter(asked=False, amount__lt=ALWAYS).aggregate(total=Sum("amount", default=0))["total"]
    return needs_approval(act.subject, act.amount + earlier)


def _call(action: Action, values: Values) -> Any:
    result = action.call(values)
    if result is None and action.nothing:
        raise NothingToDo(str(action.nothing))
    return result


def _message(action: Action, values: Values, result: Any) -> str:
    text = action.done(result) if callable(action.done) else action.done
    if not text:
        return _("It is done.")
    if callable(action.done):
        return str(text)
    shown = {name: action.arguments[name].type.show(value) for name, value in values.items() if value is not None}
    return text % (shown | {"result": result})
