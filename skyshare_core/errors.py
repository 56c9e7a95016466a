"""The one error that users are meant to see."""


class InputError(ValueError):
    """Input that cannot be used. The message names the file or setting, the place and the cause.

    `field` is the name of the scenario setting at fault, where there is one.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
