"""The two discounts that depend on paying on time, judged by each later bill.

A claim remembers what has been billed for it. When a returned or late-recorded payment changes the verdict, the
difference is simply the next line.
"""

from datetime import date

from msgspec.structs import replace

from revma.pricing.facts import ConditionalDiscount, Conduct
from revma.pricing.lines import Code, Line
from revma.pricing.money import divide, euros
from revma.pricing.netting import Netting
from revma.pricing.words import listed, read_parts, say, write_parts


def judge_claims(
    claims: tuple[ConditionalDiscount, ...], conduct: Conduct, on: date, final: bool
) -> tuple[list[Line], tuple[ConditionalDiscount, ...]]:
    lines, judged = [], []
    for claim in claims:
        if claim.due_on < on and (line := _verdict(claim, conduct, final)):
            lines.append(line)
            claim = replace(claim, billed=claim.billed + line.amount)
        judged.append(claim)
    return lines, tuple(judged)


def shrink_clawbacks(
    claims: tuple[ConditionalDiscount, ...], netting: Netting, earned: int
) -> tuple[ConditionalDiscount, ...]:
    """No more is clawed back than the cleared use earned: the netted estimates share what they gave beyond that."""
    given, shares = netting.on_time_discount, dict(netting.given)
    if (excess := given - earned) <= 0:
        return claims

    def shrunk(claim: ConditionalDiscount) -> ConditionalDiscount:
        if claim.code is not Code.ON_TIME_CLAWBACK or not (share := shares.get(claim.bills[0])):
            return claim
        cut = min(divide(share * excess, given), claim.amount)
        why = say("{}, given on kWh not used", f"{euros(cut)} = {euros(share)} × {euros(excess)} / {euros(given)}")
        working = f"{euros(claim.amount)} − {euros(cut)}"
        return replace(claim, amount=claim.amount - cut, working=working, remark=write_parts(why))

    return tuple(map(shrunk, claims))


def is_unsettled(claim: ConditionalDiscount, conduct: Conduct) -> bool:
    """Whether the verdict on a claim that is past its due date is not the one that bills have acted on."""
    return _verdict(claim, conduct, final=False) is not None


def _verdict(claim: ConditionalDiscount, conduct: Conduct, final: bool) -> Line | None:
    late = [number for number in claim.bills if number in conduct.late]
    fact = say("{} not paid on time", ", ".join(late)) if late else say("{} paid on time", claim.bills[0])
    consistency = claim.code is Code.CONSISTENCY
    applies = not late if consistency else bool(late)

    def line(amount: int, formula: str, *remarks: str) -> Line:
        return Line(claim.code, claim.period, amount, listed("; ", [formula, *remarks, fact]))

    if claim.billed and not applies:
        return line(-claim.billed, f"{'−' if claim.billed > 0 else ''}{euros(abs(claim.billed))}", say("put right"))
    remarks = [read_parts(claim.remark)] if claim.remark else []
    if claim.billed > claim.amount:  # a clawback that has shrunk since it was charged
        return line(claim.amount - claim.billed, f"({claim.working}) − {euros(claim.billed)}", *remarks)
    if claim.billed or not applies or not claim.amount or (consistency and final):
        return None
    return line(-claim.amount, f"−({claim.working})") if consistency else line(claim.amount, claim.working, *remarks)
