"""Running commands in tests."""

from io import StringIO

import pytest
from django.core.management import CommandError, call_command, get_commands


def command(*words):
    """What it prints."""
    out = StringIO()
    words = words if words[0] in get_commands() else ("do", *words)
    call_command(*map(str, words), stdout=out, stderr=StringIO())
    return out.getvalue()


def refusal(*words):
    """The message of a command that must fail."""
    with pytest.raises(CommandError) as error:
        command(*words)
    return str(error.value)
