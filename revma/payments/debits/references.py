"""The references that mandates go by: brought from another system, amended, and never shared between two."""

from collections.abc import Iterable

from django.utils.translation import gettext as _

from revma.contracts import sepa
from revma.contracts.models import Mandate, MandateReference
from revma.core.bulk import chunks
from revma.core.refusals import Refused, checked
from revma.payments.models import GroupMandate

AnyMandate = Mandate | GroupMandate


def present_references(references: Iterable[str]) -> dict[str, str]:
    """For those that a mandate had once, or has in other capitals, the one that it has now."""
    given, present = set(references) - {""}, dict[str, str]()
    for some in chunks({each.upper() for each in given}, 5000):
        present.update(MandateReference.objects.filter(pk__in=some).values_list("key", "current"))
    return {each: present[each.upper()] for each in given if each.upper() in present}


def give_reference(mandate: AnyMandate, reference: str) -> None:
    """The caller holds the turn of imports, so that two mandates cannot take one reference at once."""
    reference, former = checked(sepa.reference, reference, "reference"), mandate.reference
    if (holder := _holder(reference.upper())) and holder != former:
        message = _("The reference %(reference)s is taken: mandate %(mandate)s has it, or had it.")
        raise Refused(message % {"reference": reference, "mandate": holder}, field="reference")
    whose = {"group_id": mandate.group_id} if isinstance(mandate, GroupMandate) else {"mandate_id": mandate.pk}
    MandateReference.objects.filter(current=former).update(current=reference)
    rows = [MandateReference(key=key, current=reference, **whose) for key in {former.upper(), reference.upper()}]
    MandateReference.objects.bulk_create(rows, ignore_conflicts=True)
    mandate.stem, mandate.reference = mandate.own_reference, reference
    mandate.save(update_fields=["stem", "reference"])


def _holder(key: str) -> str | None:
    """A mandate that has only ever had Revma's own reference is not listed, but that one is in capitals."""
    listed = MandateReference.objects.filter(pk=key).values_list("current", flat=True)
    own = (model.objects.filter(reference=key).values_list("reference", flat=True) for model in (Mandate, GroupMandate))
    return next(iter(listed.union(*own)), None)
