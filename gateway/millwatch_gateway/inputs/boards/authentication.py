"""Decides whether a frame is from the board that it names, and whether a status is of now.

Each `Time` carries a random challenge, which a sealed `Status` must repeat. Other frames must name
the present boot and a later number than the last, except for readings and their `Ack`, which are
harmless to repeat.

A key binds its board to one machine. After a move, the earlier machine accepts only readings from
up to a minute after it. A reading for any other machine is stored under the machine `Board ID`,
since refusing it would hold up those behind it.
"""

import secrets
from dataclasses import dataclass, field
from time import monotonic

from millwatch_firmware import protocol
from millwatch_gateway.inputs.boards.keyring import Keyring, key_of
from millwatch_gateway.inputs.boards.origin import Origin
from millwatch_gateway.inputs.boards.refusals import Refusals
from millwatch_gateway.model.enrolment import Enrolment

# Longer than a board takes between statuses, and shorter than it takes to count as offline.
CHALLENGE_SECONDS = 90.0


@dataclass(slots=True)
class Sender:
    """A board that has been let in, and the way back. One on a cable may have only an origin."""

    origin: Origin
    enrolment: Enrolment | None = None
    secret: bytes | None = field(default=None, repr=False)

    def send(self, message: protocol.Message) -> None:
        self.origin.reply(protocol.encode(message, key_of(self.secret) if self.secret else None))


class FrameAuthenticator:
    """Checks frames' seals and statuses' challenges, and notes in `refusals` whom it refuses."""

    def __init__(self, keyring: Keyring, refusals: Refusals) -> None:
        self._keyring, self._refusals = keyring, refusals
        self._challenges: dict[str, tuple[int, float]] = {}  # by board, with the moment of issue

    def admit(self, packet: protocol.Packet, origin: Origin) -> Sender | None:
        if origin.board not in (None, packet.board):
            return None  # on another board's topic, which no firmware does
        if not packet.is_sealed:
            if origin.is_cable:
                return Sender(origin)
            self._refusals.note(packet, origin, "no_key")
            return None
        enrolment = self._keyring.get(packet.board)
        for secret in enrolment.secrets if enrolment else ():
            if packet.is_sealed_by(key_of(secret)):
                return Sender(origin, enrolment, secret)
        self._refusals.note(packet, origin, "wrong_key" if enrolment else "not_enrolled")
        return None

    def challenge(self, status: protocol.Status) -> tuple[int, bool]:
        """The number for the board's next status, and whether this one held the last.

        Each number is good once. Recordings do not use it up, so they cannot shut a board out.
        """
        now = monotonic()
        number, issued_at = self._challenges.get(status.board, (0, now))
        is_open = number != 0 and now - issued_at <= CHALLENGE_SECONDS
        is_met = is_open and status.challenge == number
        if is_met or not is_open:
            number = secrets.randbits(64) or 1
            self._challenges[status.board] = (number, now)
        return number, is_met
