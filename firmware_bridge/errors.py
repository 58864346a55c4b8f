"""The error that a user can mend."""


class InputError(Exception):
    """Bad input. The message is one line: the place, the cause and the likely mend."""
