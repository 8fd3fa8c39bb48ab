from typing import Any

from revma.core.importing import ImportCommand, Loader
from revma.metering.reading_files import load_readings


class Command(ImportCommand):
    help = "Import certified register readings: supply, date, day, and night if there is one."
    what = "Readings"

    def loader(self, **options: Any) -> Loader:
        return load_readings
