from typing import Any

from django.core.checks import CheckMessage, Warning, register
from django.db import DatabaseError

from revma.core.models import ApprovalLimit


@register("revma", deploy=True)
def check_approval_limits(**_arguments: Any) -> list[CheckMessage]:
    try:
        limited = set(ApprovalLimit.objects.values_list("subject", flat=True))
    except DatabaseError:
        return []  # another check says so
    if not (unlimited := [subject for subject in ApprovalLimit.Subject.values if subject not in limited]):
        return []
    message = f"One person alone may make these, of any amount: {', '.join(unlimited)}."
    return [Warning(message, hint="Give each a limit, with set_approval_limit.", id="revma.W009")]
