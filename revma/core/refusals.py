"""Expected failures. Commands print them and exit with 1, forms show them, and the API returns them."""


class Refused(Exception):
    """An action that the rules do not allow. `field` names the argument at fault, if there is one."""

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
