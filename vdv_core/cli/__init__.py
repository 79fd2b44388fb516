"""The `vdv` command. Each of its commands has a file here."""

import argparse
import os
import sys
from collections.abc import Sequence

from vdv_core.cli import control, filter, fit, run, serve
from vdv_core.cli.console import tolerate_any_sign
from vdv_core.cli.terminal import say
from vdv_core.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    tolerate_any_sign()
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")):
        words.insert(0, "serve")
    arguments = _parser().parse_args(words)
    try:
        return int(arguments.command(arguments) or 0)
    except InputError as error:
        say(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="vdv",
        description="Predict the concentrations in a van de Vusse reactor whose feed flow is "
        "noisy. With no command, vdv opens the dashboard.",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (serve, run, filter, fit, control):
        command.add_command(commands.add_parser)
    return parser
