"""A Mosquitto of the gateway's own, which shares no file with one that the system may run.

It cannot start on Ubuntu 25.04 and later, whose AppArmor profile keeps Mosquitto from its files in
`/dev/shm/millwatch-*`.
"""

import hashlib
import logging
import os
import shutil
import signal
import sys
from base64 import b64encode
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import lru_cache
from pathlib import Path

from millwatch_firmware.protocol import down_topic, online_topic, up_topic
from millwatch_gateway.common import limits
from millwatch_gateway.common.private_files import passing_folder
from millwatch_gateway.common.tls import file_versions, pair_as_pem
from millwatch_gateway.mqtt.logins import Account
from millwatch_gateway.mqtt.own_broker import OwnBroker
from millwatch_planner.errors import InputError

log = logging.getLogger(__name__)

SYSTEM_FOLDERS = ("/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin")  # not on a user's PATH
STOP_SYSTEMS = "sudo systemctl disable --now mosquitto"  # the one that its package starts
HARMLESS = ("Client ", "Warning", "OpenSSL Error")  # log lines that explain no failure
HASH_ROUNDS = 101  # as mosquitto_passwd 2.0 takes; the passwords are random

# The shell becomes Mosquitto, and leaves behind a watcher of the gateway's pipe. However the
# gateway ends, that removes the secrets and kills the process group.
LAUNCHER = """\
exec 3<&0
(read -r _ <&3; rm -rf "$1"; kill -s KILL 0) >/dev/null 2>&1 &
exec "$0" -c "$1/mosquitto.conf"
"""

# `user` counts only under root, where Mosquitto would otherwise become a user who cannot read
# these files. The queue holds some seconds of a thousand boards' frames, or all retained states.
CONFIGURATION = """\
user root
persistence false
persistent_client_expiration 1d
log_dest stderr
log_type error
log_timestamp false
set_tcp_nodelay true
max_packet_size 1048576
max_queued_messages 50000
max_queued_bytes 16777216
{access}
listener {inner_port} 127.0.0.1
listener {port} {host}
{tls}
"""
OPEN = "allow_anonymous true"
GUARDED = "allow_anonymous false\npassword_file {0}/passwords\nacl_file {0}/topics"
TLS = "tls_version tlsv1.2\ncertfile {0}/pair.pem\nkeyfile {0}/pair.pem"


def find_mosquitto() -> str | None:
    """Its program. On Windows it cannot be told to read its logins again, and so is not used."""
    folders = os.pathsep.join([*os.get_exec_path(), *SYSTEM_FOLDERS])
    return None if sys.platform == "win32" else shutil.which("mosquitto", path=folders)


class PrivateMosquitto(OwnBroker):
    """Mosquitto 2, with files in a private folder that lasts as long as its process."""

    program, name = "mosquitto", "Mosquitto"

    def _command(self, life: ExitStack) -> list[str]:
        if (program := find_mosquitto()) is None:
            raise FileNotFoundError("it is not installed")
        self._folder = folder = life.enter_context(passing_folder())
        configuration = CONFIGURATION.format(
            access=GUARDED.format(folder) if self._login else OPEN,
            inner_port=self._inner_port,
            port=self.port,
            host=self.host,
            tls=TLS.format(folder) if self._pair else "",
        )
        self._write("mosquitto.conf", configuration.encode())
        self._write_accounts(self._accounts())
        if self._pair:
            self._write_pair(self._pair)
        return ["/bin/sh", "-c", LAUNCHER, program, str(folder)]

    def _finish_spawning(self, life: ExitStack) -> None:
        life.callback(self._kill_group)

    def _kill_group(self) -> None:
        """With the launcher's watcher, which may be frozen too."""
        with suppress(OSError):
            os.killpg(self.pid, signal.SIGKILL)

    def _update(self) -> None:
        """At SIGHUP it reads its files again, and hangs up on those whose login is gone."""
        try:
            if (accounts := self._accounts()) != self._written_accounts:
                self._write_accounts(accounts)
            elif self._pair and file_versions(*self._pair) != self._pair_versions:
                self._write_pair(self._pair)
            else:
                return
        except InputError as error:  # as when only one of the pair is renewed yet
            log.warning("%s The certificate from before stays in use.", error)
        except OSError:  # a new process gets a new folder, or the log tells why not
            self._process.kill()
        else:
            self._process.send_signal(signal.SIGHUP)

    def _note_line(self, line: str) -> None:
        if not line.startswith(HARMLESS):
            super()._note_line(line)

    def _write_accounts(self, accounts: Sequence[Account]) -> None:
        lines = [f"{each.login.user}:{_hashed(each.login.password)}\n" for each in accounts]
        self._write("passwords", "".join(lines).encode())
        self._write("topics", "".join(map(_access_list, accounts)).encode())
        self._written_accounts = accounts

    def _write_pair(self, pair: tuple[Path, Path]) -> None:
        self._pair_versions = file_versions(*pair)
        self._write("pair.pem", pair_as_pem(*pair))

    def _write(self, name: str, content: bytes) -> None:
        """Whole, since Mosquitto may still be reading after the last signal."""
        part = self._folder / "part"
        part.touch(0o600)
        part.write_bytes(content)
        part.replace(self._folder / name)


def _access_list(account: Account) -> str:
    rules = ["readwrite #", "read $SYS/#"]
    if board := account.board:
        rules = [f"write {up_topic(board)}", f"write {online_topic(board)}"]
        rules.append(f"read {down_topic(board)}")
    return f"user {account.login.user}\n" + "".join(f"topic {rule}\n" for rule in rules)


@lru_cache(maxsize=2 * limits.BOARDS)
def _hashed(password: str) -> str:
    """In the form of Mosquitto's password file: PBKDF2 with SHA-512, and a salt of 12 bytes."""
    salt = os.urandom(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, HASH_ROUNDS)
    return f"$7${HASH_ROUNDS}${b64encode(salt).decode()}${b64encode(digest).decode()}"
