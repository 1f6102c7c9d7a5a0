"""The failures that bondloom reports, each with the exit code of the command that meets it."""


class BondloomError(Exception):
    """A failure whose message is written for the user."""

    exit_code = 1


class InputError(BondloomError):
    """A bad file, setting or argument. Nothing was changed."""

    exit_code = 2


class CalculationError(BondloomError):
    """The rules cannot be met from the loaded data. Trying again on the same inputs fails again."""


class StoreError(BondloomError):
    """The store could not be read or written. The fault may pass."""


class DamagedStoreError(BondloomError):
    """A stored file is missing, or does not match its hash."""
