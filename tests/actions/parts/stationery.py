from pathlib import Path

from revma.core.arguments import Upload
from revma.documents.logo import set_logo
from revma.sample.stationery import LOGO


def arguments():
    set_logo(upload=Upload("made-up.svg", LOGO))
    return {
        "set_fuel_mix": {"year": "2025", "solar": "40.5", "natural_gas": "59.5", "co2": "250"},
        "set_fault_line": {"phone": "11500"},
        "set_logo": {"upload": str(Path(__file__).with_name("logo.svg"))},
        "remove_logo": {},
    }
