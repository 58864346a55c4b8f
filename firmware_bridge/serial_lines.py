"""Our own line format, for a microcontroller: `$PVW1,ghi=812.5,temp_air=21.3*CRC`."""

import re
from binascii import crc_hqx

from firmware_bridge.decoding import Labels

_LINE = re.compile(rb"\$(PVW1(?:,\w+=[\w.+-]*)+)\*([0-9A-Fa-f]{4})[\r\n]")
_LONGEST_LINE = 512


class LineParser:
    """Takes the stream in pieces of any size, and gives each line whose CRC holds."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Labels]:
        data = self._rest + data
        self._rest = data[max(data.rfind(b"\r"), data.rfind(b"\n")) + 1 :][-_LONGEST_LINE:]
        return [
            dict(field.split("=") for field in body.decode().split(",")[1:])
            for body, crc in _LINE.findall(data)
            if crc_hqx(body, 0) == int(crc, 16) and len(body) + 6 <= _LONGEST_LINE
        ]
