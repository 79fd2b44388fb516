"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and what is allowed.

    `key` is the scenario key or setting at fault, where there is one.
    """

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


def quoted(value: object, limit: int = 40) -> str:
    """A user's value for a message: short, on one line, without control characters."""
    try:
        text = repr(value)
    except ValueError:  # an integer of thousands of digits
        return "a huge number"
    except RecursionError:
        return "a deeply nested value"
    return text if len(text) <= limit else text[: limit - 1] + "…"
