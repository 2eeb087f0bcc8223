"""The files that commands read and write. `-` stands for standard input or output."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from asktell._text import FileError
from asktell.cli.output import BAD_INPUT, fail, in_flags, printable

STANDARD = Path("-")


@contextmanager
def reading(path: Path) -> Iterator[bytes]:
    """The file's content. A fault found in it ends the command."""
    try:
        data = sys.stdin.buffer.read() if path == STANDARD else path.read_bytes()
    except OSError as error:
        fail(f"{path}: {error.strerror}", BAD_INPUT)
    try:
        yield data
    except FileError as error:
        fail(f"{'standard input' if path == STANDARD else path}: {in_flags(error)}", BAD_INPUT)


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """A file of any size. A pipe is copied to disk first, so that it can be sent again."""
    import shutil
    import tempfile

    with ExitStack() as stack:
        try:
            file: IO[bytes] = sys.stdin.buffer
            if path != STANDARD:
                file = stack.enter_context(path.open("rb"))
            if not file.seekable():
                source, file = file, stack.enter_context(tempfile.TemporaryFile())
                shutil.copyfileobj(source, file)
                file.seek(0)
        except OSError as error:
            fail(f"{path}: {error.strerror}", BAD_INPUT)
        yield file


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """Where a command's data goes. A terminal gets it with control characters spelled out."""
    if path != STANDARD:
        try:
            with replacing(path) as file:
                yield file
        except OSError as error:
            fail(f"{path}: {error.strerror}", BAD_INPUT)
    elif sys.stdout.isatty():
        yield (buffer := io.BytesIO())
        for line in buffer.getvalue().splitlines():
            print(printable(line.decode("utf-8-sig")))
    else:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """After a crash or on a full disk, the file is either as it was or complete."""
    if path.exists() and not path.is_file():  # such as a pipe, which cannot be replaced
        with path.open("wb") as stream:
            yield stream
        return
    path = path.resolve()
    draft = path.with_name(f".asktell-{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as file:
            if path.exists():
                draft.chmod(path.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # makes the new name durable, where a folder can be opened
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
