"""The three codings of R's serialization format (R Internals, section 1.8): big-endian, native and ASCII."""

import codecs
import re
import struct
from typing import Protocol

import numpy as np

NA_INTEGER = -(2**31)
_START = re.compile(
    rb"(?:RD[XAB][23]\r?\n)?(?:(X)\n(?=\0\0\0[\2\3])|(B)\n(?=[\2\3]\0\0\0)|(A)\r?\n(?=[23]\r?\n\d{6}\r?\n))"
)


class Stream(Protocol):
    def integer(self) -> int: ...

    def numbers(self, count: int, kind: str) -> np.ndarray:
        """`kind` is numpy's i4, f8 or u1."""

    def text(self, length: int) -> bytes: ...


def is_r_file(data: bytes) -> bool:
    return bool(_START.match(data))


def open_stream(data: bytes) -> Stream:
    start = _START.match(data)
    if start is None:
        raise ValueError("it does not begin as R's files do")
    return _Ascii(data[start.end() :]) if start[3] else _Binary(data, start.end(), ">" if start[1] else "<")


class _Binary:
    def __init__(self, data: bytes, at: int, order: str) -> None:
        self._data, self._at, self._order = data, at, order
        self._unpack = struct.Struct(order + "i").unpack_from

    def _take(self, size: int) -> int:
        start, self._at = self._at, self._at + size
        if size < 0 or self._at > len(self._data):
            raise ValueError("it ends too early")
        return start

    def integer(self) -> int:
        return int(self._unpack(self._data, self._take(4))[0])

    def numbers(self, count: int, kind: str) -> np.ndarray:
        return np.frombuffer(self._data, self._order + kind, count, self._take(count * int(kind[1])))

    def text(self, length: int) -> bytes:
        return self._data[self._take(length) : self._at]


class _Ascii:
    """One value a line."""

    def __init__(self, data: bytes) -> None:
        self._lines = iter(data.splitlines())

    def _line(self) -> bytes:
        line = next(self._lines, None)
        if line is None:
            raise ValueError("it ends too early")
        return line

    def integer(self) -> int:
        line = self._line()
        return NA_INTEGER if line == b"NA" else int(line)

    def _double(self) -> float:
        line = self._line().decode()
        return np.nan if line == "NA" else float.fromhex(line) if "x" in line else float(line)

    def numbers(self, count: int, kind: str) -> np.ndarray:
        read = {"i4": self.integer, "f8": self._double, "u1": lambda: int(self._line(), 16)}[kind]
        return np.array([read() for _ in range(count)], kind)

    def text(self, length: int) -> bytes:
        # R escapes as C does. Python lacks only \?.
        line = re.sub(rb"\\(.)", lambda found: b"?" if found[1] == b"?" else found[0], self._line())
        return codecs.decode(line, "unicode_escape").encode("latin-1")
