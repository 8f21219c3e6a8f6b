"""What can go wrong with a store."""


class StoreError(Exception):
    """A wrong request: no such store, study or column."""


class StoreUnavailableError(StoreError):
    """The disk is full or the object store does not answer. Trying again later may work."""


class DamagedFileError(StoreError):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name


class DamagedFileWarning(UserWarning):
    """A file of the store cannot be read and is left out."""
