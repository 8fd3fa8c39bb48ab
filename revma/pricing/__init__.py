"""The arithmetic of a bill: plain typed Python, with no database and no clock.

`plan.draft_bill` decides which bill an account gets, `bill.price_bill` prices it, and `carried.carry_forward` says what
the next bill must remember. Runs, previews, corrections, replays and comparisons all go through these.
"""
