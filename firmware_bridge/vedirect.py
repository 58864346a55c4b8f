"""Victron's VE.Direct text protocol."""

from firmware_bridge.decoding import Labels

_HEX_DIGITS = frozenset(b"0123456789ABCDEFabcdef")
_COLON, _CR, _TAB = b":\r\t"
_LAST_LABEL = b"\r\nChecksum\t"
_LONGEST_BLOCK = 2048


class VeDirectParser:
    """Takes the stream in pieces of any size, and gives each block whose checksum holds."""

    def __init__(self) -> None:
        self._block = bytearray()
        self._in_hex_frame = False
        self._checksum_is_next = False

    def feed(self, data: bytes) -> list[Labels]:
        blocks = []
        block = self._block
        for byte in data:
            if self._checksum_is_next:  # it may be any byte, a colon included
                self._checksum_is_next = False
                if labels := _verified(bytes(block), byte):
                    blocks.append(labels)
                # If the checksum itself was lost, this byte starts the next block.
                block[:] = b"" if labels else bytes([byte])
            elif byte == _COLON:
                self._in_hex_frame = True
            elif self._in_hex_frame and byte != _CR:
                # Noise can spoil the closing line feed, so anything but a digit ends the frame.
                self._in_hex_frame = byte in _HEX_DIGITS
            else:
                self._in_hex_frame = False
                block.append(byte)
                self._checksum_is_next = byte == _TAB and block.endswith(_LAST_LABEL)
        del block[:-_LONGEST_BLOCK]
        return blocks


def _verified(text: bytes, checksum: int) -> Labels:
    """Empty unless the block is sound. Noise or half a block may come before it."""
    text = text[max(text.rfind(b"\r\nPID\t"), text.find(b"\r\n")) :]
    if (sum(text) + checksum) % 256 or not text.isascii():
        return {}
    fields = [line.split("\t") for line in text.decode().split("\r\n")[1:-1]]
    if any(len(field) != 2 for field in fields):
        return {}
    labels = dict(fields)
    return labels if len(labels) == len(fields) else {}
