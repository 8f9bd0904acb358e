"""The command line. Each command is a module with `add_arguments(parser)` and `run(arguments) -> int`."""

from livescan.cli.commands import main

__all__ = ["main"]
