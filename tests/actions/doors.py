"""Sending an action's arguments, given as text, through each door. Each says whether the action was taken."""

import csv
import getpass
from pathlib import Path
from uuid import uuid4

from django.contrib.auth import get_user
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.test import Client
from django.test.client import MULTIPART_CONTENT

from revma.api.tokens import create_token
from revma.core import arguments
from revma.core.clock import today
from revma.core.roles import Role
from revma.core.scopes import Scope
from tests.backoffice.office import send, signed_in
from tests.commands import command


def api_client(name=None):
    _token, secret = create_token(name=name or uuid4().hex, scopes=Scope.values, on=today())
    return Client(headers={"Authorization": f"Bearer {secret}"})


def sent(path):
    return SimpleUploadedFile(Path(path).name, Path(path).read_bytes())


def as_json(kind, text):
    if isinstance(kind, arguments.File):
        return sent(text)
    try:
        value = kind.read(text)
    except ValueError:
        return text
    if isinstance(kind, arguments.Pairs):
        return [{"account": account.pk, "amount": kind.of["amount"].write(amount)} for account, amount in value]
    if isinstance(kind, arguments.Record):
        return value.pk
    return text if isinstance(kind, arguments.Number | arguments.Day) else value


class Doors:
    def __init__(self, folder):
        self.staff, self.system, self.path = signed_in(Role.ADMINISTRATOR), api_client("system"), folder / "rows.csv"
        staff, shell = get_user(self.staff).get_username(), f"shell:{getpass.getuser()}"
        self.callers = {self.command: shell, self.page: staff, self.api: "token:system", self.file: shell}

    def page(self, action, texts):
        def typed(kind, text):
            if isinstance(kind, arguments.File):
                return sent(text)
            return kind.answers[not kind.read(text)][0] if getattr(kind, "answers", ()) else text

        fields = {name: typed(action.arguments[name].type, text) for name, text in texts.items()}
        return bool(send(self.staff, f"/actions/{action.name}/", **fields).redirect_chain)

    def api(self, action, texts):
        method, _space, address = action.route.rpartition(" ")
        body = {"dry_run": False}
        for name, text in texts.items():
            argument = action.arguments[name]
            if f"{{{name}}}" in address:
                model, pk = argument.type.model, text.removeprefix("#")
                key = model._default_manager.filter(pk=pk).values_list(
                    arguments.NATURAL_KEYS.get(model._meta.label, "pk"), flat=True
                )
                address = address.replace(f"{{{name}}}", str(key.first() or pk))
            else:
                body[argument.key] = as_json(argument.type, text)
        send_as = getattr(self.system, (method or "POST").lower())
        has_file = any(isinstance(each, SimpleUploadedFile) for each in body.values())
        status = send_as(f"/api/v1/{address}", body, MULTIPART_CONTENT if has_file else "application/json").status_code
        assert status in (200, 201, 202, 400, 404, 422), action.name
        return status < 300

    def command(self, action, texts):
        given = [each for each in action.arguments.values() if each.name in texts]
        flags = [f"--{each.key.replace('_', '-')}={texts[each.name]}" for each in given if not each.required]
        return _runs("do", action.name, *(texts[each.name] for each in given if each.required), *flags)

    def file(self, action, texts):
        with self.path.open("w", encoding="utf-8", newline="") as file:
            header = [*(action.arguments[name].key for name in texts), "remark"]
            csv.writer(file).writerows([header, [*texts.values(), uuid4().hex]])
        return _runs("do", action.name, "--file", self.path, "--confirmed")


def _runs(*words):
    try:
        command(*words)
    except CommandError:
        return False
    return True
