"""What every section of the site file is made of."""

import msgspec


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A mapping in the site file. Its `__post_init__` raises ValueError with cause and mend."""


class Duration(float):
    """Seconds, written with a unit in the file: `5s`, `10min`."""
