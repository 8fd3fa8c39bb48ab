"""Exports for the accountant, and sending to myDATA."""

from revma.config.settings.environment import env

REVMA_MYDATA_MAPPING = env.str("REVMA_MYDATA_MAPPING", "")
# Assumed: how far rounding alone can set an operator's charge apart from the bill's.
REVMA_OPERATOR_LEEWAY_CENTS = int(env.str("REVMA_OPERATOR_LEEWAY_CENTS", "") or 2)

# Assumed: no provider was asked what it expects.
REVMA_UBL_MARK_PLACEHOLDER = env.bool("REVMA_UBL_MARK_PLACEHOLDER", True)
REVMA_UBL_PUBLIC_ENDPOINT = env.str("REVMA_UBL_PUBLIC_ENDPOINT", "997001671").strip()
REVMA_UBL_CPV = env.str("REVMA_UBL_CPV", "09310000-5").strip()

# Nothing is sent until all three are given. The address has no default, so that nothing reaches it by accident.
REVMA_MYDATA_URL = env.str("REVMA_MYDATA_URL", "").strip()
REVMA_MYDATA_USER = env.str("REVMA_MYDATA_USER", "").strip()
REVMA_MYDATA_KEY = env.str("REVMA_MYDATA_KEY", "").strip()

REVMA_MYDATA_BY_PROVIDER = (
    (env.str("REVMA_MYDATA_BY_PROVIDER", "") or "business public").lower().replace(",", " ").split()
)

REVMA_MYDATA_BATCH = int(env.str("REVMA_MYDATA_BATCH", "") or 500)
REVMA_MYDATA_SENDERS = int(env.str("REVMA_MYDATA_SENDERS", "") or 2)
REVMA_MYDATA_TIMEOUT = float(env.str("REVMA_MYDATA_TIMEOUT", "") or 120)
REVMA_MYDATA_RETRY_SECONDS = float(env.str("REVMA_MYDATA_RETRY_SECONDS", "") or 60)

# Assumed.
REVMA_MYDATA_SETTLE_SECONDS = float(env.str("REVMA_MYDATA_SETTLE_SECONDS", "") or 600)
REVMA_MYDATA_LATE_DAYS = int(env.str("REVMA_MYDATA_LATE_DAYS", "") or 1)
REVMA_MYDATA_LISTS_PROVIDERS = env.bool("REVMA_MYDATA_LISTS_PROVIDERS", True)
