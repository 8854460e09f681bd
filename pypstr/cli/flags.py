"""Flags that come in groups. A group is a dataclass, whose fields are the flags and which gets a heading in --help."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import typer
from typer.core import TyperCommand

from pypstr.errors import PSTRError

# What a flag means when no number follows it.
_ALONE = {"--time-varying": "1"}


def valued(metavar: str, text: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False, **limits)


def switch(name: str, text: str) -> Any:
    return typer.Option(name, help=text, show_default=False)


def flag_of(field: str) -> str:
    return "--" + field.replace("_", "-")


def given(group: Any, *fields: str) -> list[str]:
    """The flags of these fields that were used."""
    return [flag_of(name) for name in fields if (value := getattr(group, name)) is not None and value is not False]


def refuse(flags: Sequence[str], why: str) -> None:
    if flags:
        raise PSTRError(f"{' and '.join(flags)} would have no effect: {why}")


def pieces(text: str) -> list[str]:
    return [piece.strip() for piece in text.split(",")]


def one_or_all(values: Sequence[Any]) -> Any:
    return values[0] if len(values) == 1 else list(values)


def register(app: typer.Typer, command: Callable[..., None], wrap: Callable[..., Callable[..., None]]) -> None:
    """Add a command. Each of its parameters that is a group stands for the group's flags."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: one.annotation for name, one in own.items() if dataclasses.is_dataclass(one.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    headings = {flag: groups[name].heading for name, flags in members.items() for flag in flags}

    @functools.wraps(command)
    def run(**values: Any) -> None:
        made = {name: groups[name](**{flag: values.pop(flag) for flag in flags}) for name, flags in members.items()}
        command(**values, **made)

    flat = [flag for name, one in own.items() for flag in members.get(name, {name: one}).values()]
    run.__signature__ = inspect.Signature([one.replace(kind=one.KEYWORD_ONLY) for one in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in flat}
    app.command(cls=type("Command", (_Command,), {"headings": headings}))(wrap(run))


class _Command(TyperCommand):
    headings: dict[str, str]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            other = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if record := parameter.get_help_record(ctx):
                sections.setdefault(self.headings.get(str(parameter.name), other), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        following = [*args[1:], ""]
        alone = (
            one in _ALONE and not after.lstrip("-").isdecimal() for one, after in zip(args, following, strict=False)
        )
        filled = [f"{one}={_ALONE[one]}" if bare else one for one, bare in zip(args, alone, strict=True)]
        return super().parse_args(ctx, filled)
