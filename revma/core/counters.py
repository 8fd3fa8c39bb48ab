"""Numbers without gaps, and locks by name."""

from django.db.models import F

from revma.core.models import Counter


def take_numbers(name: str, count: int) -> range:
    """The next numbers of a counter, which stays locked until the transaction ends; a rollback gives them back."""
    Counter.objects.bulk_create([Counter(name=name)], ignore_conflicts=True)
    last = Counter.objects.select_for_update().get(name=name).last
    Counter.objects.filter(name=name).update(last=F("last") + count)
    return range(last + 1, last + 1 + count)


def take_turn(name: str) -> None:
    """Wait until no other transaction is doing the work of this name, and keep them out until this one ends."""
    take_numbers(f"lock:{name}", 0)
