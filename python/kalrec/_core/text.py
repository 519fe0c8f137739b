"""Results as text."""


class Summary(str):
    """Text that shows as itself at a prompt, without `print`."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)
