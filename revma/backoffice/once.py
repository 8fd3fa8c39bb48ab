"""Acting once on a form, however often it arrives."""

import hashlib
from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from revma.backoffice import formats
from revma.backoffice.models import Submission
from revma.core.events import acting_as
from revma.core.refusals import Refused

REMEMBERED = timedelta(days=30)


class Done(NamedTuple):
    """What to tell the user, and where to take them."""

    message: str
    url: str
    level: int = messages.SUCCESS


def _key(request: HttpRequest) -> str:
    """The page's token with all that was typed, so that going back to send other values is another action."""
    if not request.POST.get("once"):
        raise BadRequest("The form has no token.")
    typed = sorted(item for item in request.POST.lists() if item[0] not in ("csrfmiddlewaretoken", "confirmed"))
    files = [(file.name, file.size) for _name, sent in request.FILES.lists() for file in sent]
    return hashlib.sha256(ascii((request.user.pk, request.path, typed, files)).encode()).hexdigest()


def repeated(request: HttpRequest) -> HttpResponse | None:
    """The answer to a form that has already been acted on."""
    if not (earlier := Submission.objects.filter(key=_key(request)).first()):
        return None
    messages.info(request, _("That was already done, and was not done again."))
    return HttpResponseRedirect(earlier.led_to)


def first_time(request: HttpRequest) -> bool:
    """For a form that is answered with a file. Ask inside the transaction that acts."""
    return Submission.objects.get_or_create(key=_key(request))[1]


def act_once(request: HttpRequest, act: Callable[[], Done]) -> HttpResponse:
    """A refusal undoes everything and is passed on, so the form can be sent again."""
    with transaction.atomic(), acting_as(request.user.get_username()):
        try:
            with transaction.atomic():
                # The second of two clicks waits here until the first commits.
                submission = Submission.objects.create(key=_key(request))
        except IntegrityError:
            if answer := repeated(request):
                return answer
            raise
        done = act()
        submission.led_to = way_back(request) or done.url
        submission.save(update_fields=["led_to"])
    messages.add_message(request, done.level, done.message)
    return HttpResponseRedirect(submission.led_to)


def press(request: HttpRequest, act: Callable[[], Done], otherwise: str) -> HttpResponse:
    """For a button without fields: a refusal is shown on the page at `otherwise`."""
    try:
        return act_once(request, act)
    except Refused as refusal:
        messages.error(request, formats.prose(refusal))
        return HttpResponseRedirect(way_back(request) or otherwise)


def way_back(request: HttpRequest) -> str:
    """The page of this site that sent the user here and wants them back, such as the queue of holds."""
    url = request.GET.get("next", "")
    return url if url.startswith("/") and url.isprintable() and url_has_allowed_host_and_scheme(url, None) else ""


def forget_submissions() -> None:
    Submission.objects.filter(made_at__lt=timezone.now() - REMEMBERED).delete()
