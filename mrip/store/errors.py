"""What can go wrong with a store. Nothing that it held is lost by any of them."""


class StorageError(Exception):
    """Nothing was written, and what was there is intact."""


class TooLargeError(StorageError):
    """Trying again can't help."""


class UnusableError(StorageError):
    """It can't be opened or read. The text says why, and leaves it to the caller to name another."""
