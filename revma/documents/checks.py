"""What `check --deploy` says of the myDATA mapping."""

from typing import Any

from django.core.checks import CheckMessage, Error, Warning, register
from django.db import DatabaseError

from revma.core.refusals import Refused
from revma.documents.mydata.mapping import current_mapping


@register("revma", deploy=True)
def check_mydata_mapping(**_arguments: Any) -> list[CheckMessage]:
    try:
        assumed = current_mapping().still_assumed
    except DatabaseError:
        return []  # another check says so
    except Refused as refusal:
        return [Error(str(refusal), id="revma.E004")]
    if not assumed:
        return []
    hint = "Have an accountant check them on the page of myDATA codes, and confirm them there."
    return [Warning(f"Assumed, not yet confirmed: myDATA codes of {', '.join(assumed)}", hint=hint, id="revma.W004")]
