"""Where the feed was released. Webhooks follow it too, so it now lives in `core`."""

from revma.core.feed import COUNTER, NUMBERED_AT_A_TIME, NUMBERING, Stretch, follow, number_events

__all__ = ["COUNTER", "NUMBERED_AT_A_TIME", "NUMBERING", "Stretch", "follow", "number_events"]
