"""Downloads of market data. None runs until `REVMA_DOWNLOADS` names its source."""

from revma.config.settings.environment import env

REVMA_DOWNLOADS = env.str("REVMA_DOWNLOADS", "").lower().replace(",", " ").split()
REVMA_ENTSOE_TOKEN = env.str("REVMA_ENTSOE_TOKEN", "").strip()

REVMA_HENEX_URL = env.str("REVMA_HENEX_URL", "") or "https://www.enexgroup.gr/documents/20126/200106/"
REVMA_ENTSOE_URL = env.str("REVMA_ENTSOE_URL", "") or "https://web-api.tp.entsoe.eu/api"
REVMA_ADMIE_URL = env.str("REVMA_ADMIE_URL", "") or "https://www.admie.gr/getOperationMarketFilewRange"

REVMA_TABLES_CORRECT_PRICES = env.bool("REVMA_TABLES_CORRECT_PRICES", False)

REVMA_DOWNLOAD_DAYS = int(env.str("REVMA_DOWNLOAD_DAYS", "") or 60)
REVMA_DOWNLOAD_TIMEOUT = float(env.str("REVMA_DOWNLOAD_TIMEOUT", "") or 30)
REVMA_DOWNLOAD_BACKOFF = float(env.str("REVMA_DOWNLOAD_BACKOFF", "") or 2)
