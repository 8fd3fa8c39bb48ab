"""Layouts saved under a name."""

from dataclasses import asdict

from django.utils.translation import gettext as _

from revma.core.refusals import Refused
from revma.metering.intervals.layout import Layout
from revma.metering.models import IntervalProfile

LONGEST_NAME = 60


def save_profile(*, name: str, layout: Layout) -> None:
    """Save all but the supply number, which would send the next meter's file to this one."""
    name = name.strip()
    if not 0 < len(name) <= LONGEST_NAME:
        raise Refused(_("A profile's name has 1 to %(limit)s characters.") % {"limit": LONGEST_NAME}, field="name")
    options = asdict(layout)
    del options["supply"]
    IntervalProfile.objects.update_or_create(name=name, defaults={"options": options})


def layout_named(name: str) -> Layout:
    profile = IntervalProfile.objects.filter(name=name.strip()).first()
    if not profile:
        names = ", ".join(IntervalProfile.objects.order_by("name").values_list("name", flat=True))
        message = _("There is no profile named “%(name)s”. Saved profiles: %(names)s.")
        raise Refused(message % {"name": name, "names": names or "–"}, field="profile")
    return Layout(**{**profile.options, "time_columns": tuple(profile.options.get("time_columns", ()))})
