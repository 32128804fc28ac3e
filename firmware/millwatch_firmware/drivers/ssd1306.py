"""A 128 by 64 OLED display on I2C, drawn a line of text at a time to spare the heap."""

import framebuf

from millwatch_firmware.compat import const

ADDRESSES = (0x3C, 0x3D)

_COMMANDS = const(0x00)
_PIXELS = const(0x40)
_WIDTH = const(128)
_PAGES = const(8)  # of 8 rows each
_SET_UP = (
    b"\x20\x00"  # addresses run along the rows
    b"\xa8\x3f\xd3\x00\x40\xda\x12"  # 64 rows, from the top, wired alternately
    b"\xa1\xc8"  # the usual module's way up
    b"\x81\x3f"  # dim, since a steady picture burns in
    b"\x8d\x14\xa4\xa6"  # charge pump on; show the memory, not inverted
    b"\x21\x00\x7f\x22\x00\x07"  # write the whole screen
)
_ON = b"\xaf"


class SSD1306:
    def __init__(self, i2c, address: int) -> None:
        self._i2c = i2c
        self._address = address
        self._page = bytearray(_WIDTH)
        self._canvas = framebuf.FrameBuffer(self._page, _WIDTH, 8, framebuf.MONO_VLSB)

    def show(self, lines: tuple[str, ...]) -> None:
        """Four lines. The chip is set up each time, so one that lost power comes back."""
        self._i2c.writeto_mem(self._address, _COMMANDS, _SET_UP)
        for page in range(_PAGES):
            self._canvas.fill(0)
            if page % 2 == 0:
                self._canvas.text(lines[page // 2], 0, 0, 1)
            self._i2c.writeto_mem(self._address, _PIXELS, self._page)
        self._i2c.writeto_mem(self._address, _COMMANDS, _ON)
