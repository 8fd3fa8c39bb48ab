"""Making a write safe to send again."""

import hashlib
import json
import re
from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

from revma.api.errors import Failure
from revma.api.models import Answer, Token
from revma.api.operations import Reply
from revma.core.bulk import id_pages

HEADER = "Idempotency-Key"
REPLAYED = "Idempotent-Replayed"
KEY = "[!-~]{1,255}"


def fingerprint_of(method: str, path: str, data: Any) -> str:
    """Of what the request means: spacing, the order of fields and a form's boundary make no difference."""
    return hashlib.sha256(json.dumps([method, path, data], sort_keys=True, default=_file).encode()).hexdigest()


def _file(upload: UploadedFile) -> list[str | None]:
    digest = hashlib.sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    return [upload.name, digest.hexdigest()]


@transaction.atomic
def once(token: Token, key: str, fingerprint: str, act: Callable[[], Reply]) -> tuple[Reply, bool]:
    """The answer, and whether it is an earlier one. A write that fails takes its key back with it."""
    if not re.fullmatch(KEY, key):
        raise ValidationError({HEADER: [_("Give 1 to 255 ASCII characters, without spaces.")]})
    # A twin in flight waits here, at the unique index, until the first commits or rolls back.
    answer, first = Answer.objects.get_or_create(token=token, key=key, defaults={"fingerprint": fingerprint})
    if first:
        answer.body, answer.status, answer.account_id = act()
        answer.save(update_fields=["body", "status", "account_id"])
    elif not answer.fingerprint:
        raise Failure("key_reused", _("This Idempotency-Key was used, and its answer was erased with the customer."))
    elif answer.fingerprint != fingerprint:
        raise Failure("key_reused", _("This Idempotency-Key was used for a different request."))
    return Reply(answer.body, answer.status), not first


def forget_answers(*, before: datetime) -> int:
    old = Answer.objects.filter(given_at__lt=before)
    return sum(Answer.objects.filter(pk__in=ids).delete()[0] for ids in id_pages(old))
