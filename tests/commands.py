"""Running commands in tests."""

from io import StringIO

import pytest
from django.core.management import CommandError, call_command


def command(*words):
    """What it prints."""
    out = StringIO()
    call_command(*map(str, words), stdout=out, stderr=StringIO())
    return out.getvalue()


def refusal(*words):
    """The message of a command that must fail."""
    with pytest.raises(CommandError) as error:
        command(*words)
    return str(error.value)
