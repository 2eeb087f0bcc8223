"""A file as a request's body, without reading it into memory."""

import os
from collections.abc import AsyncIterator, Iterator
from typing import IO

import httpx

_PIECE = 256 * 1024


class Upload(httpx.SyncByteStream, httpx.AsyncByteStream):
    """The rest of a seekable file. Every attempt reads it from the same place."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._start = file, file.tell()
        self.size = file.seek(0, os.SEEK_END) - self._start

    def __iter__(self) -> Iterator[bytes]:
        self._file.seek(self._start)
        while piece := self._file.read(_PIECE):
            yield piece

    async def __aiter__(self) -> AsyncIterator[bytes]:
        for piece in self:
            yield piece
