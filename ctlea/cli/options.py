"""The arguments that several commands share."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import click

from ctlea.problems.errors import InputError
from ctlea.problems.formats.output import check_writable, image_format

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
workers = click.option("--workers", type=int, metavar="N", help="Cores to use; by default, all.")


def image(help: str) -> Callable[..., Any]:
    """The --plot option. Its name is checked before any work is done."""

    def checked(_: object, __: object, path: str | None) -> str | None:
        if path:
            image_format(path)
            check_writable(path)
        return path

    return click.option("--plot", metavar="IMAGE", callback=checked, help=help)


def settings(flag: str, given: Sequence[str]) -> dict[str, Any]:
    """NAME=VALUE pairs. A value is a number or a truth value if it reads as one."""
    found = {}
    for setting in given:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {setting!r}")
        try:
            found[name] = json.loads(value.lower().replace("_", ""))
        except ValueError:
            found[name] = value
    return found
