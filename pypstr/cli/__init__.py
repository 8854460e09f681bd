"""The command line: arguments in, output out."""

from pypstr.cli.app import main

__all__ = ["main"]
