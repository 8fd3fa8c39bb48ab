"""Why a bill is refused or waits, in words. The service's own message, which is kept too, gives the detail."""

from enum import Enum, auto
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from revma.core.arguments import Label

UNMADE, TAKEN, WAITS, UNANSWERED, TECHNICAL = "unmade", "taken", "waits", "unanswered", "technical"
CANCELLED, EMPTY, LEFT_OUT, CLASH = "cancelled", "empty", "left_out", "clash"
SENT_BEFORE = "228"


class Mend(Enum):
    MAPPING = auto()
    SUPPLIER = auto()
    CUSTOMER = auto()
    REBILL = auto()
    RECONCILE = auto()
    REFERENCES = auto()
    UBL = auto()


class Cause(NamedTuple):
    words: Label
    mends: tuple[Mend, ...] = ()


_CAUSES = {
    UNMADE: Cause(_("Its documents cannot be made."), (Mend.MAPPING, Mend.SUPPLIER)),
    TAKEN: Cause(_("The service has a document with this number and another total."), (Mend.RECONCILE, Mend.REBILL)),
    CLASH: Cause(_("The MARK that it was given contradicts one that is kept."), (Mend.RECONCILE,)),
    WAITS: Cause(_("It waits for the MARK of the bill that it credits.")),
    UNANSWERED: Cause(_("The service did not say what became of it. It is looked for before it is sent again.")),
    TECHNICAL: Cause(_("The service could not take it. It is sent again.")),
    CANCELLED: Cause(_("A refused bill and its cancellation undo each other, so neither is sent.")),
    EMPTY: Cause(_("It has no amount to declare.")),
    LEFT_OUT: Cause(_("It was decided not to send it.")),
    SENT_BEFORE: Cause(_("The service has it already. Its MARK is being fetched.")),
    "provider": Cause(
        _("The provider refused it. Mend it, and give the provider its file again."),
        (Mend.REFERENCES, Mend.MAPPING, Mend.CUSTOMER, Mend.REBILL, Mend.UBL),
    ),
    "203 207 208 209 226": Cause(_("Its totals differ from its rows."), (Mend.MAPPING, Mend.REBILL)),
    "204 205": Cause(_("Its type of document does not fit what it names."), (Mend.MAPPING,)),
    "216 217 271": Cause(_("Its VAT category or exemption is not allowed."), (Mend.MAPPING,)),
    "222 224 239": Cause(_("A row or a tax is not allowed as it stands."), (Mend.MAPPING,)),
    "235": Cause(_("The customer's tax number is the supplier's own."), (Mend.CUSTOMER, Mend.SUPPLIER, Mend.REBILL)),
    "253": Cause(_("Its date has not come yet, by the service's clock.")),
    "304 306 307 311 312 313 331": Cause(_("Its classification is not allowed."), (Mend.MAPPING,)),
    "319": Cause(_("It credits more than its invoice is worth."), (Mend.MAPPING, Mend.RECONCILE)),
}
_BY_CODE = {code: cause for codes, cause in _CAUSES.items() for code in codes.split()} | {"": Cause("")}
_OTHER = Cause(_("The service refused it."), (Mend.MAPPING, Mend.CUSTOMER, Mend.REBILL))


def cause_of(code: str) -> Cause:
    return _BY_CODE.get(code, _OTHER)
