"""From bytes to text."""

import codecs
import re
from itertools import islice

from cubefront.errors import InputError, quoted

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874"),
    *("cp932", "cp949", "gb18030", "big5"),
]
# Codecs that turn bytes into text, but that no file is saved in.
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}
_SAMPLE_BYTES = 1 << 16
_UNDECODED = re.compile("[\udc80-\udcff]")
_FOREIGN_WORD = re.compile(r"[^\x00-\x7f][^\s,;]{0,20}")
# In Western text, accents and symbols stand among plain letters: they seldom come in runs.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\x00-\x7f]{4}|[¡-¯¶¸¼-¿][^\x00-\x7f]|[^\W\d][³¹¿][a-z]")


def decode(data: bytes, encoding: str | None, warnings: list[str]) -> str:
    """A file's text. A guess at its encoding is never silent."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data.removeprefix(codecs.BOM_UTF8), None
    if known := marked or encoding or _unmarked_utf16(data):
        return _decode_as(data, known)
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:1000])) > 2 + len(data[:1000]) // 20:
        raise InputError("body", "This is not a table. Send a CSV, TSV, xlsx or xls file.")
    try:
        return data.decode()
    except UnicodeDecodeError:
        text, guess = _guess(data)
    examples = _FOREIGN_WORD.finditer(text)
    example = max(islice(examples, 20), key=lambda word: sum(c > "¿" for c in word[0]))
    warnings.append(
        f"The file is not plain UTF-8 and was read as {guess}, so row "
        f"{_row_at(text, example.start())} has {quoted(example[0])} in it. "
        "If that is wrong, set `encoding`, or save the file as UTF-8."
    )
    return text


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in _NOT_FOR_FILES:
            raise LookupError
        return data.decode(encoding)
    except LookupError:
        message = f"Unknown encoding {quoted(encoding)}. Use a name such as utf-8 or cp1252."
        raise InputError("encoding", message) from None
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, "replace")
        message = f"Row {_row_at(before, len(before))} is not valid {encoding}. "
        raise InputError("encoding", message + "Set `encoding`, or save as UTF-8.") from None


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and delimiters in UTF-16 have a zero in every other byte."""
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 4, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess(data: bytes) -> tuple[str, str]:
    """The text of a file that is not valid UTF-8, and the name of the encoding assumed."""
    text = data.decode(errors="surrogateescape")
    invalid = len(_UNDECODED.findall(text))
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * invalid:
        strays = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
        return text.translate(strays), "UTF-8 with stray cp1252 letters"
    # Old Mac and DOS code pages are recognized by the degree sign in a unit.
    for name, degrees in (("mac_roman", b"\xa1"), ("cp850", b"\xf8")):
        if re.search(rb"[(\[]%b[CF]?[)\]]" % degrees, data):
            return data.decode(name), name
    western = data.decode("cp1252", "replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return western, "cp1252"

    from charset_normalizer import from_bytes

    # Only the cells that are not ASCII are sampled: numbers would outweigh them.
    words = [cell for cell in re.split(rb"[\r\n\t,;]+", data) if not cell.isascii()]
    sample = b" ".join(list(dict.fromkeys(words))[:1000])
    for match in from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5):
        if "\ufffd" not in (text := data.decode(match.encoding, "replace")):
            return text, match.encoding
    row = _row_at(western, next(at for at, byte in enumerate(data) if byte > 0x7F))
    message = f"Row {row} is not UTF-8, and its encoding is unclear. "
    raise InputError("encoding", message + "Set `encoding`, or save the file as UTF-8.")


def _row_at(text: str, position: int) -> int:
    return 1 + len(re.findall(r"\r\n?|\n", text[:position]))
