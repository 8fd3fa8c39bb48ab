"""Banking days after its execution date within which a statement should show a refund. The number is assumed."""

from revma.config.settings.environment import env

REVMA_REFUND_DAYS = int(env.str("REVMA_REFUND_DAYS", "") or 3)
