"""Replaces files so that a kill or a full disk leaves the old ones whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def drafted(path: Path, content: bytes, *, durable: bool = True) -> Iterator[Path]:
    """Write a draft beside ``path``, to be renamed to it, and remove it if it never is."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def replace_file(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Give a file new content in one step. ``durable`` makes that hold through a power cut too."""
    with drafted(path, content, durable=durable) as draft:
        draft.replace(path)
