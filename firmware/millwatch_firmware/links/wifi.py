"""The Wi-Fi station, and what is done about a radio that has stalled."""

import network

from millwatch_firmware import console
from millwatch_firmware.compat import const

_FAILURES_TO_REJOIN = const(4)
_FAILURES_TO_POWER_CYCLE = const(8)  # about ten minutes, with the default timeout
_CYCLES_WHEN_MUTE = const(3)
_CYCLES_AT_MOST = const(144)  # about a day


def power_cycle(wlan: network.WLAN) -> None:
    console.say("nothing gets through; switching the radio off and on")
    try:
        wlan.active(False)
    except OSError:
        pass  # a stalled chip does not answer
    if hasattr(wlan, "deinit"):  # only this takes the power from a Pico W's radio
        wlan.deinit()  # pyright: ignore[reportAttributeAccessIssue]
    wlan.active(True)


class Wifi:
    """Joins the network, by stronger means the more attempts have failed.

    A radio can claim to be connected to an access point that has long forgotten it, or stop
    answering altogether.
    """

    def __init__(self, ssid: str, password: str) -> None:
        self.wlan = network.WLAN(network.STA_IF)
        self._login = (ssid, password)
        self._cycles = 0  # of the power, since it last joined
        self._has_joined = False
        self._is_mute = False

    @property
    def is_beyond_help(self) -> bool:
        """Whether only a restart of the board is left to try.

        A restart costs the board its time. So it comes late if the radio says why it cannot join,
        or if it has not worked since the last one.
        """
        is_stalled = self._is_mute and self._has_joined
        return self._cycles > (_CYCLES_WHEN_MUTE if is_stalled else _CYCLES_AT_MOST)

    def is_joined(self) -> bool:
        if not self.wlan.isconnected():
            return False
        self._has_joined = True
        self._cycles = 0
        return True

    def join(self, failures: int) -> None:
        """Begin to, after that many attempts in a row have not reached the broker."""
        wlan = self.wlan
        if failures and failures % _FAILURES_TO_POWER_CYCLE == 0:
            self._cycles += 1
            self._is_mute = wlan.status() not in (
                network.STAT_NO_AP_FOUND,
                network.STAT_WRONG_PASSWORD,
            )
            power_cycle(wlan)
        else:
            wlan.active(True)
            if wlan.isconnected() and (failures + 1) % _FAILURES_TO_REJOIN:
                return
            if failures:
                wlan.disconnect()
        wlan.connect(*self._login)
