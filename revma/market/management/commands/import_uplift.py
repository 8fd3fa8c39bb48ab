from revma.market.loading import load_uplift
from revma.market.management.importing import MarketImport


class Command(MarketImport):
    help = "Import uplift unit charges from ADMIE's IMBABE workbooks or plain tables: files, folders or ZIP archives."
    what = "Days of uplift"
    load = staticmethod(load_uplift)
