"""Rates in words. The code stays beside them, since holds, checks and the manual name a rate by it."""

from django.utils.translation import gettext_lazy as _

RATE_NAMES = {
    "transmission": _("Transmission system"),
    "transmission_power": _("Transmission system, power"),
    "transmission_peak_quarters": _("Transmission system, peak quarter-hours counted"),
    "distribution_power": _("Distribution network, power"),
    "distribution_energy": _("Distribution network, energy"),
    "etmear": _("Renewables levy (ΕΤΜΕΑΡ)"),
    "yko": _("Public services (ΥΚΩ)"),
    "yko_day_1": _("ΥΚΩ by day, tier 1"),
    "yko_day_2": _("ΥΚΩ by day, tier 2"),
    "yko_day_3": _("ΥΚΩ by day, tier 3"),
    "yko_night_1": _("ΥΚΩ by night, tier 1"),
    "yko_night_2": _("ΥΚΩ by night, tier 2"),
    "yko_night_3": _("ΥΚΩ by night, tier 3"),
    "yko_limit_1": _("ΥΚΩ, limit of tier 1"),
    "yko_limit_2": _("ΥΚΩ, limit of tier 2"),
    "social_a": _("ΚΟΤ Α discount"),
    "social_b": _("ΚΟΤ Β discount"),
    "social_c": _("ΚΟΤ Γ discount"),
    "efk": _("Excise duty (ΕΦΚ)"),
    "fee_5_per_mille": _("Special fee (5‰)"),
    "ert": _("Broadcasting fee (ΕΡΤ)"),
    "tta": _("ΤΤΑ, where the council has set no rate"),
    "night_hours": _("Night hours"),
    "system_peak_hours": _("Peak hours of the transmission system"),
    "network_peak_hours": _("Peak hours of the distribution network"),
    "days_to_pay": _("Time to pay a bill"),
    "days_to_pay_vulnerable": _("Time to pay, for vulnerable customers"),
    "round_total": _("Round a bill's total"),
    "guarantee_on_second_bill": _("Guarantee on the second bill"),
    "late_corrections_limit": _("Corrections that staff must accept, above"),
}


def rate_name(code: str) -> str:
    return f"{RATE_NAMES[code]} · {code}" if code in RATE_NAMES else code
