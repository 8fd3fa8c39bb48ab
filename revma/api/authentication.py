"""Who is calling, and whether too fast."""

from django.conf import settings
from django.http import HttpRequest
from django.utils.translation import gettext as _

from revma.access.addresses import client_address
from revma.access.limits import seconds_to_wait
from revma.api.errors import Failure
from revma.api.models import Token
from revma.api.tokens import token_with
from revma.core.clock import today


def authenticate(request: HttpRequest) -> Token:
    """A session never counts here, so no other site can make a signed-in browser call the API."""
    scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
    token = token_with(secret.strip()) if scheme.lower() == "bearer" else None
    if token and token.works_on(today()):
        _count(f"token {token.digest}", settings.REVMA_API_REQUESTS_A_MINUTE)
        return token
    _count(f"no token {client_address(request)}", settings.REVMA_API_FAILURES_A_MINUTE)
    if not token:
        message = _("Send a valid token, as “Authorization: Bearer …”.")
    elif token.revoked_at:
        message = _("This token has been revoked.")
    else:
        message = _("This token's last day was %(day)s.") % {"day": token.last_day}
    raise Failure("unauthenticated", message, headers={"WWW-Authenticate": "Bearer"})


def _count(subject: str, limit: int) -> None:
    if wait := seconds_to_wait(subject, limit=limit):
        raise too_fast(wait)


def too_fast(seconds: int) -> Failure:
    message = _("Too many requests. Try again in %(seconds)s seconds.") % {"seconds": seconds}
    return Failure("too_many_requests", message, headers={"Retry-After": str(seconds)})
