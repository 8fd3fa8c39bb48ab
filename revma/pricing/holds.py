"""Why an account cannot be billed yet. Each reason says what to do about it."""

from enum import StrEnum


def gettext_noop(message: str) -> str:
    """Mark a message for the translation catalogue; whoever shows it translates it."""
    return message


class Cause(StrEnum):
    PRICES = "prices"
    LOAD = "load"
    UPLIFT = "uplift"
    MONTH = "month"
    RATE = "rate"
    TARIFF = "tariff"
    GAP = "gap"
    OPENING = "opening"
    BACKWARDS = "backwards"
    HIGH_USE = "high_use"
    ISSUE_DATE = "issue_date"
    FAILURE = "failure"
    CHANGEOVER = "changeover"
    CORRECTIONS = "corrections"


REASONS = {
    Cause.PRICES: gettext_noop("Day-ahead prices are missing for %(day)s. Import them."),
    Cause.LOAD: gettext_noop("The low-voltage load is missing for %(day)s. Import the exchange's results."),
    Cause.UPLIFT: gettext_noop("The uplift charge is missing for %(day)s. Import it."),
    Cause.MONTH: gettext_noop(
        "The ΤΕΑ is known neither for %(month)s nor for the month before. Import prices, or enter the published figure."
    ),
    Cause.RATE: gettext_noop("There is no %(rate)s rate on %(day)s. Add it to the rates."),
    Cause.TARIFF: gettext_noop("No tariff covers %(day)s. Add a contract or a version of the tariff for that day."),
    Cause.GAP: gettext_noop("Interval data has a gap on %(day)s. Import the data, or fill the gap with an estimate."),
    Cause.OPENING: gettext_noop("The previous customer's last reading, of %(day)s, is missing. Record it."),
    Cause.BACKWARDS: gettext_noop(
        "The %(register)s register runs backwards, from %(before)s to %(after)s on %(day)s. "
        "Correct the reading, or record a rollover or a new meter."
    ),
    Cause.HIGH_USE: gettext_noop(
        "Use of %(kwh)s kWh up to %(day)s is far above the %(expected)s kWh expected. "
        "Correct the reading, or accept it."
    ),
    Cause.ISSUE_DATE: gettext_noop(
        "The last bill was issued on %(day)s. Bill again with that issue date or a later one."
    ),
    Cause.FAILURE: gettext_noop("Pricing failed: %(error)s. Check the account's data; the log has the details."),
    Cause.CHANGEOVER: gettext_noop(
        "The category or the kind of meter changes after %(day)s, and that day's reading is missing. Record it."
    ),
    Cause.CORRECTIONS: gettext_noop(
        "Facts learnt late add %(amount)s € to the bill, before VAT. "
        "Check them, then accept the amount; the bill will offer instalments."
    ),
}


class Held(Exception):
    """The account cannot be billed until something is supplied, corrected or accepted."""

    def __init__(self, cause: Cause, **facts: object) -> None:
        self.cause = cause
        self.facts = {name: str(value) for name, value in facts.items()}
        super().__init__(REASONS[cause] % self.facts)
