from typing import Any

from revma.core.importing import ImportCommand, Loader
from revma.intake.event_files import load_events


class Command(ImportCommand):
    help = "Import mandates, gas contracts, ELIN UP members, changes of tariff and terminations."
    what = "Events"

    def loader(self, **options: Any) -> Loader:
        return load_events
