"""The API reference, from the docstrings."""

import inspect
import re
import textwrap
from typing import Any

import pypstr
from manual import public


def page(name: str) -> str:
    """The entries of a public module, or of the class "pypstr.PSTR", which has a page of its own."""
    if name == "pypstr.PSTR":
        return _entry("PSTR", pypstr.PSTR, member_level=2)
    listed = {key: one for key, one in public.names(name).items() if callable(one) and one is not pypstr.PSTR}
    return "\n".join(_entry(key, one) for key, one in listed.items())


def as_text(text: str) -> str:
    """Markdown that shows a docstring as written: only backticks mark anything up."""
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = [re.sub(r"([*_\[\]|\\])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts)


def _line(text: str) -> str:
    return as_text(" ".join(text.split()))


def _entry(name: str, one: Any, level: int = 2, member_level: int = 3) -> str:
    parts = [f"{'#' * level} `{name}`"]
    if not public.is_result(one):
        parts.append(f"```python\n{_signature(name, one)}\n```")
    parts += [_section(heading, text) for heading, text in public.sections(one).items()]
    members = public.members(one)
    properties = {key: member for key, member in members.items() if isinstance(member, property)}
    parts += [_entry(key, member, member_level) for key, member in members.items() if key not in properties]
    if properties:
        rows = [f"| `{key}` | {_line(public.sections(each)[''])} |" for key, each in properties.items()]
        parts += [f"{'#' * member_level} Properties", "\n".join(["| Name | Is |", "| --- | --- |", *rows])]
    return "\n\n".join(parts) + "\n"


def _signature(name: str, one: Any) -> str:
    bare = [each.replace(annotation=each.empty) for each in public.arguments(one)]
    return textwrap.fill(f"{name}{inspect.Signature(bare)}", 80, subsequent_indent="    ", break_on_hyphens=False)


def _section(heading: str, text: str) -> str:
    if heading == "Examples":
        return f"```pycon\n{text}\n```"
    if heading == "Returns":
        kind, _, description = text.partition("\n")
        return f"**Returns** *{as_text(kind)}*. {_line(description)}"
    if heading in ("Parameters", "Attributes"):
        items = [
            f"- {', '.join(f'`{name}`' for name in names)}{f' (*{as_text(kind)}*)' if kind else ''}: {as_text(what)}"
            for names, kind, what in public.entries(text)
        ]
        return f"**{heading}**\n\n" + "\n".join(items)
    return (f"**{heading}.** " if heading else "") + as_text(text)
