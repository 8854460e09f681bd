"""`simulate` as a program of its own, with the messages and exit status that `pypstr` gives it."""

import typer
from typer.testing import CliRunner

from pypstr.cli.console import plain_messages
from pypstr.cli.simulate import simulate


def run(*arguments):
    app = typer.Typer()
    app.command()(plain_messages(simulate))
    return CliRunner().invoke(app, list(map(str, arguments)))
