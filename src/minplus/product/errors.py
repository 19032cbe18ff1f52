"""What an engine tells `execute`, which turns it into a message that names the entry."""


class InvalidEntryError(ValueError):
    """An engine met NaN or the opposite infinity."""


class ResultOverflowError(OverflowError):
    """Carries the flat index of the result that does not fit."""
