"""What `pricing` says, in the active language."""

from django.utils.translation import gettext

from revma.pricing.words import Words, worded


def translated(text: str) -> str:
    """Figures stay as they are written, since a refusal quotes what was typed."""
    return worded(text.parts, gettext) if isinstance(text, Words) else text
