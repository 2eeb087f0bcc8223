"""A snapshot's blocks: zlib-compressed bytes in base64. zlib's checksum reveals damage."""

import base64
import zlib

from asktell_algorithms.core.validation import InputError


def to_block(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 3)).decode()


def from_block(block: str, limit: int, field: str) -> bytes:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(base64.b64decode(block, validate=True), limit + 1)
    except (ValueError, TypeError, zlib.error):
        raise InputError(field, "this part of the snapshot is damaged") from None
    if len(data) > limit:
        raise InputError(field, f"unpacked, this part is over the limit of {limit} bytes")
    if not inflater.eof or inflater.unused_data:
        raise InputError(field, "this part of the snapshot is cut short or damaged")
    return data
