"""Writes the reference of commands and of settings, from their help and from millwatch.toml."""

import pkgutil
import re
from collections.abc import Iterable
from importlib import import_module, resources
from pathlib import Path
from typing import Any

import typer

from millwatch_gateway.cli import commands

FOLDER = Path(__file__).parent.parent / "reference"
NOTICE = "<!-- Written by `python -m docs.tools.reference`. Do not edit. -->"

COMMANDS_INTRODUCTION = """\
The exit status is 0 for success, 1 if the work could not be done, and 2 for wrong input.
`millwatch COMMAND --help` explains each option. With `--json`, a command prints one JSON document.

The commands that search run for `--seconds`. Give `--iterations` instead, about 100 to a second,
for a result that repeats exactly with the same `--seed` and `--workers`."""
SETTINGS_INTRODUCTION = """\
The gateway's first start writes these settings to `millwatch.toml` in its data folder. To change
one, remove the `#` before it and restart the gateway. A flag overrides the environment
(`MILLWATCH_` and the name in capitals), which overrides the file. Keep passwords out of flags,
which other users can read. Relative paths start at the data folder."""


def all_commands() -> dict[str, Any]:
    """The subcommands of `millwatch` by name, as Typer builds them."""
    app = typer.Typer(add_completion=False)
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(import_module(f"{commands.__name__}.{module.name}").run)
    group: Any = typer.main.get_command(app)
    return dict(group.commands)


def pages() -> dict[Path, str]:
    return {FOLDER / "commands.md": _commands_page(), FOLDER / "settings.md": _settings_page()}


def _commands_page() -> str:
    parts = ["# Commands", NOTICE, COMMANDS_INTRODUCTION]
    for name, command in all_commands().items():
        shown = [each for each in command.params if not getattr(each, "hidden", False)]
        arguments = [
            each.metavar or each.name.upper()
            for each in shown
            if each.param_type_name == "argument"
        ]
        options = [_option(each) for each in shown if each.param_type_name != "argument"]
        usage = " ".join(["millwatch", name, *arguments])
        parts += [f"## {name}", f"`{usage}`: {_prose(command.help)}", ", ".join(options)]
    return _page(parts)


def _option(option: Any) -> str:
    """An option's names, with its default where that is one value."""
    name = "/".join(option.opts + option.secondary_opts)
    if option.is_flag or option.default in (None, "", (), []):
        return f"`{name}`"
    return f"`{name}={getattr(option.default, 'value', option.default)}`"


def _settings_page() -> str:
    template = resources.files("millwatch_gateway.config") / "millwatch.toml"
    parts = ["# Settings", NOTICE, SETTINGS_INTRODUCTION]
    for section in template.read_text(encoding="utf-8").split("\n## ")[1:]:
        title, _, body = section.partition("\n")
        settings = [
            f"- `{name} = {default}`: " + _prose(re.sub(r"(?m)^# ", "", comment))
            for comment, name, default in re.findall(r"(?m)((?:^# .*\n)+)#(\w+) = (.*)", body)
        ]
        parts += [f"## {title}", "\n".join(settings)]
    return _page(parts)


def _prose(text: str) -> str:
    """Help as one line, in which nothing outside backticks is taken for Markdown."""
    pieces = " ".join(text.split()).split("`")
    pieces[::2] = [re.sub(r"([*<])", r"\\\1", piece) for piece in pieces[::2]]
    return "`".join(pieces)


def _page(parts: Iterable[str]) -> str:
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
