"""Checks on the raw rows of a text file, for what pandas' parser would let pass in silence."""

import re
from collections.abc import Sequence

import numpy as np

from pypstr.data.files.options import option
from pypstr.errors import PSTRError

# Blocks that fit in the processor's cache are scanned several times faster than a whole file.
_BLOCK_BYTES = 1 << 18


def row_width(body: bytes, names: Sequence[str], separator: str, first_row: int, pad_rows: bool) -> int:
    """The number of cells in every row. pandas would fill a short row from the left, wherever its gap really is."""
    if b'"' in body:
        body = _without_quoted_cells(body, separator, len(names), first_row)
    if separator == " ":
        body = re.sub(rb"(?m)^ +| *\r| +$| +(?= )", b"", body)
    counts = _cells_per_line(body, separator)
    named = max(at for at, name in enumerate(names, start=1) if name.strip())
    expected = max(int(np.bincount(counts[counts > 1], minlength=1).argmax()), named)
    fits = (counts == expected) | ((counts >= named) & (counts <= len(names)) & (expected <= len(names)))
    ragged = np.flatnonzero(~(fits | (pad_rows & (counts < expected))))
    lines = body.split(b"\n", ragged[-1] + 1) if ragged.size else []
    for at in ragged:
        if lines[at].strip(separator.encode() + b" \t\r"):
            fix = (
                f"If the cells at its end are the missing ones, give {option('pad_rows', True)}; otherwise correct it."
                if counts[at] < expected
                else f"Put quotation marks round any cell that contains {separator!r}."
            )
            raise PSTRError(f"Row {first_row + at} has {counts[at]} cells where the table has {expected}. {fix}")
    return expected


def has_padded_number(body: bytes, separator: str) -> bool:
    """Whether any cell starts with a zero and another digit, as the identifier 007 does."""
    for start in range(0, len(body), _BLOCK_BYTES):
        text = np.frombuffer(body, np.uint8)[start : start + _BLOCK_BYTES + 2]
        # Line ends, spaces and the quotation mark are the lowest codes.
        opens = (text[:-2] <= ord('"')) | (text[:-2] == ord(separator))
        if (opens & (text[1:-1] == ord("0")) & (text[2:] >= ord("0")) & (text[2:] <= ord("9"))).any():
            return True
    return bool(re.match(rb"0\d", body))


def _cells_per_line(body: bytes, separator: str) -> np.ndarray:
    cell_ends = body.translate(None, bytes(set(range(256)) - {ord(separator), ord("\n")}))
    last = b"" if body.endswith(b"\n") else b"\n"
    return np.diff(np.flatnonzero(np.frombuffer(cell_ends + last, np.uint8) == ord("\n")), prepend=-1)


def _without_quoted_cells(body: bytes, separator: str, width: int, first_row: int) -> bytes:
    """The rows with x in place of each quoted cell."""
    quoted = re.compile(rb'"(?<![^' + re.escape(separator).encode() + rb'\n ]")[^"]*(?:""[^"]*)*"')
    bare = quoted.sub(b"x", body)
    if bare.count(b"\n") < body.count(b"\n"):
        # A cell may hold a line break, but two stray quotation marks swallow the rows between them.
        for cell in quoted.finditer(body):
            if b"\n" in cell[0] and cell[0].count(separator.encode()) >= width - 1:
                row = first_row + body.count(b"\n", 0, cell.start())
                raise PSTRError(f"Row {row} opens a quotation mark and does not close it. Close or remove it.")
    return bare
