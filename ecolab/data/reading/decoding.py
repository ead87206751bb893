"""From bytes to text, whichever way the file was saved."""

import codecs
import re
import unicodedata

from ..errors import DataError

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "gbk", "cp932", "cp949", "cp950", "mac_roman"]
OTHER_FILES = {
    b"\x1f\x8b": "compressed, or an R data file",
    b"BZh9": "compressed, or an R data file",
    b"\xfd7zXZ": "compressed, or an R data file",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
    b"\x89HDF": "netCDF; el.load_fit opens a saved fit",
}
SAMPLE = 65_536  # bytes that are enough to tell what a file is

_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_SEPARATORS = re.compile(rb'[\s,;"]+')
# What other code pages look like as Windows-1252: runs of accents, and symbols inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}|^[^\x00-\x7f]{2}$|[^\x00-\x7f\xa0À-ÖØ-öø-ÿŠšŽžŒœ°µ±²³½¼¾€£§©®ºª«»·×\u2013-\u2026]"  # noqa: RUF001
    r"|[²³½¼¾£±][^\W\d]|[a-z][À-Þ]"
)


def decode(content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and a note if its encoding had to be inferred."""
    for signature, kind in OTHER_FILES.items():
        if content.startswith(signature):
            raise DataError(f"This is not a table of text or a workbook: it is {kind}.")
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    if encoding := encoding or marked or _unmarked_utf16(content):
        return _decode_as(content, encoding), None
    if len(_CONTROL.findall(content[:SAMPLE].decode("latin-1"))) > 2 + min(len(content), SAMPLE) / 50:
        raise DataError("This is not a table of text or a workbook. Save it as CSV or .xlsx.")
    try:
        return content.decode("utf-8"), None
    except UnicodeDecodeError as error:
        return _decode_code_page(content, error.start)


def tidy(text: str) -> str:
    """One kind of line end and of accent, and none of the marks that editors and exports leave behind."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    if text.lstrip().startswith("```"):
        text = _FENCE.sub("", text)
    if not text.strip():
        raise DataError("It is empty. If it is an open file, has it been read already?")
    return unicodedata.normalize("NFC", text)


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:SAMPLE]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise DataError(f"Line {line} is not {encoding} text. The file is cut off, or has another encoding=.") from None
    except (LookupError, TypeError, ValueError):
        raise DataError(f"encoding must be the name of one, such as 'cp1252'; got {encoding!r}.") from None


def _decode_code_page(content: bytes, start: int) -> tuple[str, str]:
    """Text that is not UTF-8 does not say what it is, so it is read only if one code page stands out."""
    line = len(content[: start + 1].splitlines())
    nearby = content[max(start - SAMPLE, 0) : start + SAMPLE]
    words = [word for word in dict.fromkeys(_SEPARATORS.split(nearby)) if not word.isascii()]
    first = next((word for word in words if not _reading(word, "utf-8")), words[0])[:40]
    if content.startswith(codecs.BOM_UTF8) or 2 * sum(bool(_reading(word, "utf-8")) for word in words) >= len(words):
        raise DataError(
            f"Line {line} holds {first.decode('utf-8', 'replace')!r}, which is not UTF-8 as other text in the file "
            "is. Type it again, or if the whole file is in a code page, name that with encoding=."
        )
    western = all((text := _reading(word, "cp1252")) and not _NOT_WESTERN.search(text) for word in words)
    likely, certain = (["cp1252"], True) if western else _likely_code_pages(b" ".join(words))
    if certain and (text := _reading(content, likely[0])):
        return text, (
            f"Decoded as {likely[0]}, so that line {line} holds {first.decode(likely[0], 'replace')!r}; "
            "encoding= names another code page."
        )
    readings = {text: name for name in reversed([*likely, *CODE_PAGES]) if (text := _reading(first, name))}
    ranked = sorted(readings.items(), key=lambda item: [*likely, *CODE_PAGES].index(item[1]))
    choices = ", ".join(f"encoding={name!r} gives {text!r}" for text, name in ranked)
    raise DataError(
        f"Line {line} is not UTF-8, and its code page is ambiguous. Save the file as CSV UTF-8, or name the "
        f"encoding: {choices or 'encoding=cp1252 is the most common'}."
    )


def _likely_code_pages(sample: bytes) -> tuple[list[str], bool]:
    """The code pages that make sense of the sample, best first, and whether the best is beyond doubt."""
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample, cp_isolation=CODE_PAGES))
    if not matches:
        return [], False
    best, runner_up = matches[0], max((match.coherence for match in matches[1:]), default=0.0)
    certain = len(sample) >= 64 and best.chaos < 0.05 and best.coherence > runner_up + 0.2
    return [match.encoding for match in matches], certain


def _reading(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None
