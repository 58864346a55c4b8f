"""What `irradiance fit` keeps."""

import msgspec


class FittedIrradiance(msgspec.Struct, frozen=True):
    version: int = 1
