"""What can be broken on a simulated board. The board's interpreter imports this file too.

- `probe_open`: The AD595's output goes to 3 V and its alarm on; a converter sets its flag.
- `probe_2_open`: The same for the second probe.
- `probe_shorted`: A MAX31855 flags a short to ground. The others cannot tell.
- `thermocouple_missing`: The AD595 has no supply, or the SPI data lines stay high.
- `output_wire_broken`: The wire from the AD595 is off, so the board's resistors alone set the pin.
- `accelerometer_missing`, `clock_missing`, `display_missing`: The chip does not answer.
- `accelerometer_miswired`: SPI bytes arrive shifted by a bit, so DEVID reads 0xCB.
- `accelerometer_zeros`: The registers answer, but every sample is 0.
- `stray_samples`: One sample in 3,000 reads 0 on every axis.
- `first_id_wrong`: The first read of DEVID gives 0xF2.
- `self_test_dead`: The ADXL345's self-test moves nothing.
- `bus_stuck`: I2C times out, and SPI reads zeros.
- `clock_battery_flat`: The clock chip loses its time with the power.
- `wifi_refuses`: The access point refuses the password.
- `dhcp_silent`: The Wi-Fi is joined, but gives no address.
- `wifi_silent`: Nothing passes either way, and no socket closes.
- `wifi_down`: The network is gone, and sockets fail.
- `radio_silent`: No ESP-NOW packet passes.
- `radio_stalled`: The radio passes nothing and joins nothing, until it is switched off and on.
- `radio_wedged`: The same, until the board restarts.
- `line_noise`: 5% of the console's bytes and of ESP-NOW packets are lost or changed, both ways. Any
  byte can appear, Ctrl-C too. Few serial frames survive that.
- `host_not_reading`: Output goes nowhere, and each USB write of a Pico W stalls 500 ms. A program
  that holds the port unread does the same.
- `reset_on_open`: Opening the port restarts the board, which prints boot text.
- `power_cuts`: The power fails at random, once in 10 readings on average, and in 1 of 10 writes to
  flash.
- `flash_full`: Every write fails for lack of space.
- `hang`: The main loop stops once, until the watchdog bites.
"""

PROBE_OPEN = "probe_open"
PROBE_2_OPEN = "probe_2_open"
OUTPUT_WIRE_BROKEN = "output_wire_broken"
PROBE_SHORTED = "probe_shorted"
THERMOCOUPLE_MISSING = "thermocouple_missing"
ACCELEROMETER_MISSING = "accelerometer_missing"
ACCELEROMETER_MISWIRED = "accelerometer_miswired"
ACCELEROMETER_ZEROS = "accelerometer_zeros"
STRAY_SAMPLES = "stray_samples"
FIRST_ID_WRONG = "first_id_wrong"
SELF_TEST_DEAD = "self_test_dead"
BUS_STUCK = "bus_stuck"
CLOCK_MISSING = "clock_missing"
CLOCK_BATTERY_FLAT = "clock_battery_flat"
DISPLAY_MISSING = "display_missing"
WIFI_REFUSES = "wifi_refuses"
DHCP_SILENT = "dhcp_silent"
WIFI_SILENT = "wifi_silent"
WIFI_DOWN = "wifi_down"
RADIO_SILENT = "radio_silent"
RADIO_STALLED = "radio_stalled"
RADIO_WEDGED = "radio_wedged"
LINE_NOISE = "line_noise"
HOST_NOT_READING = "host_not_reading"
RESET_ON_OPEN = "reset_on_open"
POWER_CUTS = "power_cuts"
FLASH_FULL = "flash_full"
HANG = "hang"

ALL = (
    PROBE_OPEN,
    PROBE_2_OPEN,
    OUTPUT_WIRE_BROKEN,
    PROBE_SHORTED,
    THERMOCOUPLE_MISSING,
    ACCELEROMETER_MISSING,
    ACCELEROMETER_MISWIRED,
    ACCELEROMETER_ZEROS,
    STRAY_SAMPLES,
    FIRST_ID_WRONG,
    SELF_TEST_DEAD,
    BUS_STUCK,
    CLOCK_MISSING,
    CLOCK_BATTERY_FLAT,
    DISPLAY_MISSING,
    WIFI_REFUSES,
    DHCP_SILENT,
    WIFI_SILENT,
    WIFI_DOWN,
    RADIO_SILENT,
    RADIO_STALLED,
    RADIO_WEDGED,
    LINE_NOISE,
    HOST_NOT_READING,
    RESET_ON_OPEN,
    POWER_CUTS,
    FLASH_FULL,
    HANG,
)
