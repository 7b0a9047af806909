"""Decoding bytes to text, and guessing the encoding."""

import codecs
import re
from collections.abc import Callable

from tailwatch.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *("cp1252", "cp1251", "cp1250", "cp1254", "gb18030", "cp932", "cp949", "cp950"),
    *("euc_jp", "koi8_r", "cp866", "cp1253", "mac_roman", "cp850"),
)
# Other scripts read as cp1252 give long runs of accented letters, or signs that nobody types.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\x00-\x7fÀ-ÿ€£¥°§©®µºª«»‘’“”„–—…•\xa0]|[ÐÞÝðþý]")
_SAMPLE_BYTES = 20_000


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or plainly Western European text, dropping byte-order marks.

    Any other code page must be named: without knowing what the text should say, a guess could
    change it unnoticed. Raises InputError, naming the line that cannot be decoded.
    """
    encoding = _evident_encoding(data, encoding) or ("cp1252" if _is_western(data) else "utf-8")
    try:
        return data.decode(encoding).replace("\ufeff", "")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"Line {line} is not {encoding} text (byte 0x{data[error.start]:02x}). "
            "Save the file as UTF-8."
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(f"The text cannot be decoded as {encoding!r}.") from None


def decode_or_guess(
    data: bytes, encoding: str | None, recognised: Callable[[str], int]
) -> tuple[str, str | None]:
    """Return the text, and the code page if it had to be guessed.

    A table has too few words for letter statistics alone, so the code page in which `recognised`
    counts the most known words wins. Dates and numbers are the same in all of them.
    """
    if evident := _evident_encoding(data, encoding):
        return decode_text(data, evident), None
    lines = [line for line in data[:_SAMPLE_BYTES].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:60])
    scores = {page: recognised(sample.decode(page, "replace")) for page in ("utf-8", *_CODE_PAGES)}
    guess = max(scores, key=scores.__getitem__)
    if not scores[guess]:
        guess = "cp1252" if _is_western(sample) else _likeliest(sample)
    return data.decode(guess, "replace"), guess


def _evident_encoding(data: bytes, named: str | None) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if named:
        return named
    head = data[:1000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _is_western(data: bytes) -> bool:
    return not _NOT_WESTERN.search(data.decode("cp1252", "replace"))


def _likeliest(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
