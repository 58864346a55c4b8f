"""What a user can tell us about a file."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

Stamp = Literal["start", "end", "instant"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Decimal = Literal["point", "comma"]


@dataclass(frozen=True)
class LogOptions:
    """None leaves a matter to the file. `columns` holds texts such as `pv_current=I1+I2`."""

    columns: tuple[str, ...] = ()
    stamp: Stamp | None = None
    date_order: DateOrder | None = None
    zone: tzinfo | None = None
    decimal: Decimal | None = None
    encoding: str | None = None
    sheet: str | None = None
