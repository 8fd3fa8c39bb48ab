import pytest

from revma.core.bulk import among
from revma.core.models import Event


@pytest.mark.django_db
@pytest.mark.parametrize("places", [[], [3], [0, 1, 2, 3], [5, 1, 2, 4], [0, 9], [2, 2, 3]])
def test_a_range_with_its_gaps_finds_the_same_rows_as_a_list(places):
    rows = [Event.objects.create(kind="made.up", on="2026-01-01").pk for _ in range(10)]
    ids = [rows[place] for place in places]
    assert set(Event.objects.filter(among("pk", ids)).values_list("pk", flat=True)) == set(ids)
