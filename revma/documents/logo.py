"""The logo at the head of bills and letters."""

import hashlib
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.models import Logo, Stationery
from revma.core.arguments import BusinessDay, File, Upload
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.documents.pictures import fitted_png

_WIDTH_MM, _HEIGHT_MM = 56, 13
"""The room that `masthead` in the style file gives it."""
_FILE = File(_l("Logo"), 2_000_000, help=_l("PNG, JPEG or SVG, of up to 2 MB. In an SVG, turn text into outlines."))


@action(
    _l("Set the logo"),
    Role.OPERATOR,
    Scope.BILLING,
    "supplier/logo",
    about=_l("It heads letters and new bills. Bills already issued stay as they are."),
    done=_l("The logo is saved."),
    changes=[Stationery],
)
@transaction.atomic
def set_logo(*, upload: Annotated[Upload, _FILE]) -> None:
    """It is drawn once, at the size at which it prints, and only that drawing is kept."""
    try:
        png = fitted_png(upload.content, _WIDTH_MM, _HEIGHT_MM)
    except ValueError as error:
        raise Refused(f"{upload.name}: {error}", field="upload") from None
    logo = Logo.objects.get_or_create(digest=hashlib.sha256(png).hexdigest(), defaults={"png": png})[0]
    Stationery.objects.update_or_create(pk=1, defaults={"logo": logo})


@action(
    _l("Remove the logo"),
    Role.OPERATOR,
    Scope.BILLING,
    "supplier/logo/remove",
    about=_l("The supplier's name takes its place. Bills already issued stay as they are."),
    done=_l("The logo is removed."),
    changes=[Stationery],
)
@transaction.atomic
def remove_logo(*, on: BusinessDay) -> None:
    if not Stationery.objects.exclude(logo=None).update(logo=None):
        raise Refused(_("There is no logo."))
