"""The `millwatch` command inside the test's process, which spares starting one."""

from typing import NamedTuple

import pytest

from millwatch_gateway.cli.main import main


class Ended(NamedTuple):
    status: int
    out: str
    err: str


def run_main(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main([*map(str, arguments)])
    return Ended(ended.value.code or 0, *capsys.readouterr())
