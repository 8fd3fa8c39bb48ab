"""Log lines that hold no personal data.

A name cannot be recognised in free text, so the free text that could quote one is never written: the message of an
exception, the address of a request, and the strings that libraries put into their messages.
"""

import json
import logging
import os
import re
import traceback
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, timedelta
from typing import Any

from celery import current_task
from django.http import HttpRequest

WITHHELD = "…"
TRUSTED = ("revma.", "celery.", "kombu.", "multiprocessing")
"""Loggers whose strings name code, tasks and servers. Revma's own messages give ids, never customers' details."""
TASK_DATA = frozenset({"exc", "return_value", "args", "kwargs", "traceback"})
LAST_NET = re.compile(
    r"""
      (?<=://)[^\s/@]+(?=@)                       # the password in a URL
    | (?<=\?)[^\s"']*=[^\s"']*                    # a query string
    | (?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+    # an e-mail address
    | \b[A-Z]{2}\d\d(?:\ ?\d){9,}                 # an IBAN, a payment code
    | (?<![\d.])\d{9,}                            # a tax, supply or telephone number
    """,
    re.VERBOSE,
)


class JsonFormatter(logging.Formatter):
    """An object a line. `details` turns the withholding off, for finding a fault."""

    def __init__(self, details: bool = False) -> None:
        super().__init__()
        self.details = details

    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(self.entry(record), ensure_ascii=False)

    def entry(self, record: logging.LogRecord) -> dict[str, Any]:
        entry: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
        }
        request = getattr(record, "request", None)
        if isinstance(request, HttpRequest):
            # The pattern, not the path: both the path and the query string can hold what someone searched for.
            route = f"/{request.resolver_match.route}" if request.resolver_match else WITHHELD
            entry |= {"method": request.method, "route": route, "status": getattr(record, "status_code", None)}
            entry["message"] = f"{request.method} {route} {entry['status']}"
        if self.details or "message" not in entry:
            entry["message"] = record.getMessage() if self.details else _message(record)
        if current_task and current_task.request.id:
            entry |= {"task": current_task.name, "task_id": current_task.request.id}
        if record.exc_info and record.exc_info[1]:
            entry["errors"] = [self._error(each) for each in _chain(record.exc_info[1])]
        return entry

    def _error(self, error: BaseException) -> dict[str, Any]:
        frames = traceback.walk_tb(error.__traceback__)
        at = [f"{frame.f_globals.get('__name__')}:{line} {frame.f_code.co_name}" for frame, line in frames]
        return {"error": f"{type(error).__name__}: {error}" if self.details else describe(error), "at": at}


class PlainFormatter(JsonFormatter):
    """The same facts, for a person at a terminal."""

    def format(self, record: logging.LogRecord) -> str:
        entry = self.entry(record)
        lines = [f"{self.formatTime(record, '%H:%M:%S')} {entry['level']:<8}{entry['message']}"]
        for error in entry.get("errors", ()):
            lines += [f"  {error['error']}", *(f"    {frame}" for frame in reversed(error["at"]))]
        return "\n".join(lines)


def describe(error: BaseException) -> str:
    """An error by its type and its codes. Its message may quote the row or the value that caused it."""
    if diagnosis := getattr(error, "diag", None):
        facts = [diagnosis.sqlstate, diagnosis.table_name, diagnosis.column_name, diagnosis.constraint_name]
    elif isinstance(error, OSError) and isinstance(error.errno, int) and error.errno > 0:
        facts = [os.strerror(error.errno)]
    else:
        facts = [getattr(error, "sqlite_errorname", None), getattr(error, "smtp_code", None)]
    known = ", ".join(str(fact) for fact in facts if fact)
    return f"{type(error).__name__} ({known})" if known else type(error).__name__


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _message(record: logging.LogRecord) -> str:
    trusted = record.name.startswith(TRUSTED)
    text = record.msg if isinstance(record.msg, str) else str(_argument(record.msg, trusted=False))
    try:
        if isinstance(record.args, Mapping):
            text %= {key: _argument(value, trusted and key not in TASK_DATA) for key, value in record.args.items()}
        elif record.args:
            text %= tuple(_argument(value, trusted) for value in record.args)
    except (TypeError, ValueError, KeyError):
        pass  # left to itself, logging would print the arguments as they are
    return LAST_NET.sub(WITHHELD, text)


def _argument(value: object, trusted: bool) -> object:
    if isinstance(value, BaseException):
        return describe(value)
    if isinstance(value, int | float | date | timedelta | None) or (trusted and isinstance(value, str)):
        return value
    return WITHHELD
