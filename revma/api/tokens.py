"""Making, finding and revoking tokens."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from revma.api.models import Token
from revma.core.counters import take_turn
from revma.core.events import current_actor
from revma.core.refusals import Refused
from revma.core.scopes import Scope

PREFIX = "revma_"


def _digest(secret: str) -> str:
    """A secret is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode()).hexdigest()


def check_token(*, name: str, scopes: Collection[str], last_day: date | None, on: date) -> None:
    if not scopes or not set(scopes) <= set(Scope.values):
        message = _("Give one or more of these scopes: %(scopes)s.") % {"scopes": ", ".join(Scope.values)}
        raise Refused(message, field="scopes")
    if last_day and last_day < on:
        raise Refused(_("The last day has already passed."), field="last_day")
    try:
        Token._meta.get_field("name").clean(name, None)
    except ValidationError as error:
        raise Refused(" ".join(error.messages), field="name") from None
    if Token.objects.filter(name=name).exists():
        raise Refused(_("There is already a token named “%(name)s”.") % {"name": name}, field="name")


@transaction.atomic
def create_token(*, name: str, scopes: Collection[str], on: date, last_day: date | None = None) -> tuple[Token, str]:
    """The token and its secret, which cannot be had again."""
    take_turn("tokens")
    check_token(name=name, scopes=scopes, last_day=last_day, on=on)
    secret = PREFIX + secrets.token_urlsafe(32)
    token = Token.objects.create(
        name=name,
        digest=_digest(secret),
        hint=secret[: len(PREFIX) + 4],
        scopes=[scope for scope in Scope.values if scope in scopes],
        last_day=last_day,
        created_by=current_actor(),
    )
    return token, secret


def revoke_token(*, token: Token) -> None:
    """It stops working at once. Revoking it again changes nothing."""
    Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=Now(), revoked_by=current_actor())


def token_with(secret: str) -> Token | None:
    return Token.objects.filter(digest=_digest(secret)).first()
