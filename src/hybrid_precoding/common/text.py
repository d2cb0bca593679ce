"""Read text files in the encodings in which people save them."""

import codecs

from hybrid_precoding.common.errors import InputError


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32. A legacy code page is refused, and not guessed."""
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"line {line} is not UTF-8 or UTF-16 text; save it as UTF-8.") from None
