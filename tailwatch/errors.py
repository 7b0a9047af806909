"""Expected failures, classed by the response they need. Messages name the cause and the fix."""


class TailwatchError(Exception):
    """A failure that the commands report in one message, without a traceback."""


class InputError(TailwatchError, ValueError):
    """An argument, file or setting is wrong, and a person must correct it."""


class DegenerateDataError(InputError):
    """The returns are valid numbers, but no tail index can be read from them."""


class SourceError(TailwatchError):
    """An exchange did not deliver prices."""


class StorageError(TailwatchError):
    """The database cannot be opened or written."""
