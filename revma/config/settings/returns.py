"""The digital transaction fee on late interest, by law 5177/2025. A closed month keeps the rate that it had."""

from decimal import Decimal

from revma.config.settings.environment import env

REVMA_INTEREST_FEE_PERCENT = Decimal(env.str("REVMA_INTEREST_FEE_PERCENT", "").replace(",", ".") or "3.60")
