from itertools import pairwise

import pytest

from revma.pricing.levies import ERT, Levy, Share, shares_of
from revma.pricing.lines import Code

FEES = Levy(Code.DT, "north")
LEVIES = {ERT: 300, FEES: 1200}


@pytest.mark.parametrize("handed", [0, 100, 300])
def test_every_cent_paid_moves_each_levy_forward_until_all_of_it_is_collected(handed):
    found = [shares_of(LEVIES, 2001, unpaid, 0, handed) for unpaid in range(2001 - handed, -1, -1)]
    assert [(share.collected, share.uncollected) for share in found[-1].values()] == [(300 - handed, 0), (1200, 0)]
    for before, after in pairwise(found):
        assert all(after[levy].collected - before[levy].collected in (0, 1) for levy in LEVIES)


def test_a_write_off_gives_up_its_part_of_each_levy():
    assert shares_of(LEVIES, 10_000, 2500, 2500, 0) == {
        ERT: Share(300, 150, 75, 0, 75),
        FEES: Share(1200, 600, 300, 0, 300),
    }


def test_after_a_handover_money_is_shared_among_the_others_alone():
    # Half was paid, and the other half of ΕΡΤ handed over. Half of the 48.50 € that was left is then paid.
    assert shares_of(LEVIES, 10_000, 4850, 0, 150) == {
        ERT: Share(300, 150, 0, 150, 0),
        FEES: Share(1200, 600, 0, 0, 600),
    }
    assert shares_of(LEVIES, 10_000, 2425, 0, 150) == {
        ERT: Share(300, 150, 0, 150, 0),
        FEES: Share(1200, 900, 0, 0, 300),
    }
    assert shares_of(LEVIES, 10_000, 9850, 0, 150)[ERT] == Share(300, 0, 0, 150, 150)  # the first half came back


@pytest.mark.parametrize("total", [0, -500])
def test_a_bill_that_asks_for_nothing_has_its_levies_collected_out_of_its_credits(total):
    assert shares_of(LEVIES, total, 0, 0, 0) == {ERT: Share(300, 300), FEES: Share(1200, 1200)}
