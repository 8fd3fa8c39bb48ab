"""Expected failures. Commands print them and exit with 1, forms show them, and the API returns them."""

from collections.abc import Callable


class Refused(Exception):
    """An action that the rules do not allow. `field` names the argument at fault, if there is one."""

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


def checked(read: Callable[[str], str], text: str, field: str) -> str:
    """Pass an argument through a function that raises ValueError, and refuse with its reason."""
    try:
        return read(text)
    except ValueError as error:
        raise Refused(str(error), field=field) from None


class NothingToDo(Refused):
    """An action found no work, which for a scheduled command is no failure."""
