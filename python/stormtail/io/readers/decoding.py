"""Text in any encoding, as UTF-8 with plain line ends."""

import codecs
import re

from stormtail._util import InputError
from stormtail.io.readers.options import Log
from stormtail.io.readers.sources import Source

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
    "ダウンロード".encode("cp932"): "cp932",  # as the Japan Meteorological Agency's files begin
}
_CODE_PAGE = "cp1252"


def as_utf8(source: Source, encoding: str | None, log: Log) -> bytes:
    content = source.content
    if not content.isascii() or b"\0" in content:
        content = _decoded(source, encoding, log).replace("\ufeff", "").encode(errors="replace")
        if b"\0" in content:
            raise InputError(
                f"{source.name} is not text, nor a format that is read. Save it as CSV."
            )
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.rstrip(b"\x1a")  # the end-of-file mark of DOS


def _decoded(source: Source, given: str | None, log: Log) -> str:
    content = source.content
    marked = _marked_encoding(content)
    try:
        return content.decode(marked or "utf-8")
    except UnicodeDecodeError:
        encoding = marked or given or _CODE_PAGE
    try:
        text = content.decode(encoding)
    except UnicodeError:
        raise InputError(
            f"{source.name} is not text in {encoding}. Save it as CSV in UTF-8, or give its "
            "⟦`encoding`⟧."
        ) from None
    if given is None and (letter := re.search(r"[^\x00-\x7f]", text)):
        near = text[max(letter.start() - 20, 0) : letter.end() + 20]
        word = next(word for word in re.split(r"[\n\r\t,;]", near) if not word.isascii())
        log.notes.append(
            f"{source.name} is not UTF-8, and was read as Western European Windows text, with "
            f"'{word}'. To confirm or change that, give ⟦`encoding`⟧, such as cp1252 or cp1250."
        )
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of every digit and separator.
    head = content[:4096]
    for encoding, high_bytes in ("utf-16-le", head[1::2]), ("utf-16-be", head[::2]):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return None
