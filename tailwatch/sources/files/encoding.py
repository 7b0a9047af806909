"""Bytes to text."""

from tailwatch.errors import InputError


def decode_text(data: bytes, encoding: str | None = None) -> str:
    try:
        return data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"The text cannot be decoded: {error}.") from None
