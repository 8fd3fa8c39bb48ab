"""The four roles. Each may do all that the ones before it may."""

from enum import IntEnum

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

_LABELS = (
    gettext_noop("Viewer"),
    gettext_noop("Clerk"),
    gettext_noop("Billing operator"),
    gettext_noop("Administrator"),
)


class Role(IntEnum):
    VIEWER = 1
    CLERK = 2
    OPERATOR = 3
    ADMINISTRATOR = 4

    @property
    def label(self) -> str:
        return _(_LABELS[self - 1])

    @property
    def group(self) -> str:
        """The name of the role's group, which is also how the command line spells the role."""
        return self.name.lower()
