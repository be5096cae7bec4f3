"""Text files as programs on any system write them."""

import codecs
import json
import re

_COLOURS = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
# A wrong guess at a code page can only keep a pattern from matching: digits are alike in all.
_PLAIN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_PLAIN[0xFEFF] = ""
_MINUS = re.compile(r"[−–](?=\.?\d)")


def decode(data: bytes) -> tuple[str, str]:
    """The text and its encoding. Encoding it again with `surrogateescape` gives the same bytes."""
    encoding: str = json.detect_encoding(data)  # UTF-8, 16 or 32, with a byte-order mark or none
    if encoding in ("utf-16", "utf-32"):  # which would be written in this machine's byte order
        encoding += "-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be"
    try:
        return data.decode(encoding, "surrogateescape"), encoding
    except UnicodeDecodeError:
        return data.decode(errors="surrogateescape"), "utf-8"


def as_shown(data: bytes) -> str:
    """The text as a terminal shows it, with one kind of line end and of minus sign."""
    text = _COLOURS.sub("", re.sub("\r+\n|\r", "\n", decode(data)[0]))
    return text if text.isascii() else _MINUS.sub("-", text.translate(_PLAIN))
