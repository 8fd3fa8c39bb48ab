"""What a bill must tell every customer: whom to call, how to complain, their rights, and the fuel mix."""

from typing import Any

from django.utils.translation import gettext as _

from revma.billing.labels import SOURCES
from revma.billing.models import Bill
from revma.documents.figures import one_line, trimmed


def contacts_of(bill: Bill) -> list[dict[str, str]]:
    supplier = bill.stationery.supplier
    ours = " · ".join(filter(None, [supplier["phone"], supplier["email"]])) or supplier["address"] or supplier["name"]
    return [
        {
            "title": _("Power cut or fault"),
            "contact": one_line(supplier["fault_line"]),
            "note": _("Call ΔΕΔΔΗΕ, which runs the network, and give your supply number."),
        },
        {
            "title": _("Questions and complaints"),
            "contact": one_line(ours),
            "note": _("Complaining is free. Call or write to us, and give the number of this document."),
        },
    ]


def rights() -> dict[str, Any]:
    return {
        "title": _("Your rights"),
        "items": [
            _(
                "If you think an amount is wrong, tell us. While we look into it, you pay only the rest. "
                "If our answer does not satisfy you, turn to the regulator, ΡΑΑΕΥ, or to the Consumer Ombudsman."
            ),
            _("You may change supplier. Only a contract with a fixed price and a fixed term can have an exit fee."),
            _("If it is hard to pay, ask us about instalments. Households are told their options before any cut-off."),
        ],
    }


def fuel_mix_of(bill: Bill) -> dict[str, Any]:
    """Last year's is published months into this one. Until then, that of the year before stands."""
    known = [each for each in bill.stationery.fuel_mixes or () if each["year"] < bill.issued_on.year]
    if not known:
        note = _("Ask us for last year's fuel mix and CO₂ emissions.")
        return {"title": _("Where our electricity comes from"), "shares": [], "note": note, "warning": ""}
    mix = max(known, key=lambda each: each["year"])
    return {
        "title": _("Where our electricity came from in %(year)s") % mix,
        "shares": [
            {"source": source, "name": str(name), "part": share, "percent": f"{trimmed(share, 2)}%"}
            for source, name in SOURCES.items()
            if (share := mix["shares"].get(source))
        ],
        "note": _("Emissions: %(grams)s g of CO₂ per kWh.") % {"grams": trimmed(mix["co2"], 3)},
        "warning": _("These figures are made up.") if mix["made_up"] else "",
    }
