"""Bytes in any common encoding to UTF-8."""

import codecs
import re
from collections.abc import Collection

from pypstr.data.files.options import option
from pypstr.errors import PSTRError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "gb18030",
    "cp932",
    "cp949",
    "cp950",
]


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text in UTF-8, with no byte-order mark and with \\n or \\r\\n for every line end."""
    encoding = encoding or _marked_encoding(data)
    if encoding is None and not _decodes(data, "utf-8"):
        if _is_mostly_utf8(data):
            notes.append("The file is UTF-8 but for some bytes, which were read as cp1252.")
            return to_utf8(_mended(data), None, notes)
        encoding = _guessed(data, notes)
    if encoding is not None:
        data = _decode(data, encoding).encode(errors="replace")
    data = data.rstrip(b"\0")
    if b"\0" in data:
        raise _not_text()
    if b"\r" in data and re.search(rb"\r[^\n]", data):
        data = re.sub(rb"\r+\n|\r", b"\n", data)
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def decoded(texts: Collection[bytes], encoding: str | None, notes: list[str]) -> dict[bytes, str]:
    """The texts of a file that does not name their encoding."""
    if encoding is None:
        together = b"\n".join(sorted(texts))
        encoding = "utf-8" if _decodes(together, "utf-8") else _guessed(together, notes)
    return {text: _decode(text, encoding) for text in texts}


def _guessed(data: bytes, notes: list[str]) -> str:
    encoding = _code_page(data)
    notes.append(
        f"Read the text as {encoding}. If names look wrong, give another, as in {option('encoding', 'cp1250')}."
    )
    return encoding


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise PSTRError(f"There is no encoding {encoding!r}. Try {option('encoding', 'cp1252')}.") from None
    except UnicodeError as error:
        raise PSTRError(f"The file is not in {encoding} ({error}). Try {option('encoding', 'cp1252')}.") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and separator.
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > len(data[:4000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    """True of a UTF-8 file that was patched in an old editor. Other encodings pass for UTF-8 only by rare chance."""
    valid = [_decodes(line, "utf-8") for line in data.splitlines() if not line.isascii()]
    return sum(valid) > 0.75 * len(valid)


def _mended(data: bytes) -> bytes:
    def western(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")

    return re.sub(r"[\udc80-\udcff]", western, data.decode(errors="surrogateescape")).encode()


def _code_page(data: bytes) -> str:
    """A table is mostly digits, too little prose for a statistical detector, so the two usual cases come first."""
    if b"\0" in data:
        raise _not_text()
    lines = [line for line in data.splitlines() if not line.isascii()]
    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", b" ".join(lines[:5000]))))
    # Western accents come singly, or in pairs inside a word; other scripts fill whole words.
    foreign = re.search(rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\xa1-\xff]{2,}(?![A-Za-z\x80-\xff])", words)
    if not foreign and _decodes(data, "cp1252"):
        return "cp1252"
    if _decodes(data, "gb2312"):
        return "gbk"
    import charset_normalizer

    for guess in charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES):
        if _decodes(data, guess.encoding):
            return guess.encoding
    raise PSTRError(
        f"The file is not UTF-8 and its encoding is unclear. Name it, as in {option('encoding', 'cp1252')}."
    )


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        return data.isascii() or bool(data.decode(encoding))
    except UnicodeError:
        return False


def _not_text() -> PSTRError:
    return PSTRError(
        "The file is neither text nor an Excel, Stata, SPSS, R or Parquet file. "
        f"Save it as CSV or, if it is text, name its encoding, as in {option('encoding', 'utf-16')}."
    )
