"""`network`: a Wi-Fi station that joins any network, after a while."""

from millwatch_simulator import faults
from millwatch_simulator.inside.circuit import Circuit
from millwatch_simulator.inside.timeline import SECOND

_JOIN_NS = 2 * SECOND
_NO_ADDRESS = 2  # a Pico's status, for which the module has no name


class Network:
    STA_IF = 0

    def __init__(self, circuit: Circuit) -> None:
        is_esp32 = circuit.kind == "esp32"
        self.STAT_IDLE, self.STAT_CONNECTING = (1000, 1001) if is_esp32 else (0, 1)
        self.STAT_GOT_IP = 1010 if is_esp32 else 3
        self.STAT_NO_AP_FOUND = 201 if is_esp32 else -2
        self.STAT_WRONG_PASSWORD = 202 if is_esp32 else -3
        self.station = Station(circuit, self)
        self.WLAN = lambda interface=0: (self.station,)[interface]  # there is no access point


class Station:
    def __init__(self, circuit: Circuit, module: Network) -> None:
        self._circuit = circuit
        self._module = module
        self._active = False
        self._joined_at: int | None = None
        self._config: dict[str, object] = {"mac": circuit.unique_id[-6:], "channel": 1}
        self._is_mute = False  # it was told to join while stalled
        if circuit.kind != "esp32":
            self.deinit = self._power_off

    def active(self, on: bool | None = None) -> bool:
        if on is not None:
            if self._active and not on and self._circuit.kind == "esp32":
                self._power_off()
            self._active = bool(on)
        if not self._active:
            self.disconnect()
        return self._active

    def config(self, name: str | None = None, **values: object) -> object:
        self._config.update(values)
        if name is not None and name not in self._config:
            raise ValueError("unknown config param")
        return None if name is None else self._config[name]

    def connect(self, ssid: str, key: str = "") -> None:
        if not self._active:
            raise OSError("Wifi Not Started")
        self._joined_at = self._circuit.timeline.now + _JOIN_NS
        self._is_mute = self._circuit.is_radio_stalled()

    def disconnect(self) -> None:
        self._joined_at = None

    def isconnected(self) -> bool:
        return self.status() == self._module.STAT_GOT_IP

    def ifconfig(self) -> tuple[str, str, str, str]:
        return ("127.0.0.1", "255.0.0.0", "127.0.0.1", "127.0.0.1")

    def status(self) -> int:
        """A station that has lost its network stays off it until told to connect again."""
        module = self._module
        if self._joined_at is None:
            return module.STAT_IDLE
        if self._is_mute or self._circuit.timeline.now < self._joined_at:
            return module.STAT_CONNECTING
        if faults.WIFI_REFUSES in self._circuit.faults:
            return module.STAT_WRONG_PASSWORD
        if faults.DHCP_SILENT in self._circuit.faults:
            return _NO_ADDRESS if self._circuit.kind == "rp2" else module.STAT_CONNECTING
        if faults.WIFI_DOWN in self._circuit.faults or self._joined_at < 0:
            self._joined_at = -1
            return module.STAT_NO_AP_FOUND
        return module.STAT_GOT_IP

    def _power_off(self) -> None:
        self._active = False
        self.disconnect()
        self._circuit.mend(faults.RADIO_STALLED)
