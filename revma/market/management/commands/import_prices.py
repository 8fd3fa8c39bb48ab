from revma.market.loading import load_prices
from revma.market.management.importing import MarketImport


class Command(MarketImport):
    help = "Import day-ahead prices and load from HEnEx, ENTSO-E or plain tables: files, folders or ZIP archives."
    what = "Days of prices"
    load = staticmethod(load_prices)
