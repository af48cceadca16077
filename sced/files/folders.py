"""Write into a folder that other programs may be using: alone, and replacing all of its files or none."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sced.errors import InputError
from sced.files.writing import writing_to

LOCK, SET_ASIDE = ".sced-lock", ".replaced"


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other runs out of it where its disk has locks. A killed run holds no lock."""
    with ExitStack() as held:
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):
            if not _locked(folder, held):
                raise InputError(f"{folder}: another run is writing here; choose another folder.")
        yield


def _locked(folder: Path, held: ExitStack) -> bool:
    """Take the lock until `held` closes; False if another run has it."""
    if sys.platform == "win32":
        import msvcrt

        # Windows locks no folder, only a file's bytes. Nor does it remove a file that another run has open.
        held.callback(_remove_if_unused, folder / LOCK)
        held.callback(os.close, handle := os.open(folder / LOCK, os.O_RDWR | os.O_CREAT))
        try:
            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
    else:
        import fcntl

        held.callback(os.close, handle := os.open(folder, os.O_RDONLY))
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


def _remove_if_unused(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@contextmanager
def scratch_in(folder: Path, prefix: str) -> Iterator[Path]:
    """A new folder inside another, removed at the end.

    `mkdtemp` would make it private, and on Windows a file keeps that when it is moved out.
    """
    scratch = folder / f"{prefix}{secrets.token_hex(4)}"
    with writing_to(folder):
        scratch.mkdir(parents=True)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def replace_files(folder: Path, source: Path, names: Sequence[str], stale: Collection[str]) -> None:
    """Move these files from `source` into `folder`, and the `stale` ones out. On an error, put everything back.

    The last of `names` is replaced in one step, and after all the others. This takes no room on the disk.
    """
    *first, last = names
    outgoing = [name for name in (*stale, *first) if os.path.exists(folder / name)]
    # Windows will not rename a file that Excel has open, even to its own name, so that is found before any change.
    moves = [(folder / name, folder / name) for name in (*outgoing, last) if os.path.exists(folder / name)]
    moves += [(folder / name, source / SET_ASIDE / name) for name in outgoing]
    moves += [(source / name, folder / name) for name in names]
    with writing_to(folder):
        (source / SET_ASIDE).mkdir(exist_ok=True)
    for done, (origin, target) in enumerate(moves):
        try:
            origin.replace(target)
        except OSError as error:
            for back, moved in reversed(moves[:done]):
                with suppress(OSError):
                    moved.replace(back)
            raise InputError(
                f"{folder / origin.name}: cannot be replaced: {error.strerror or error}. If it is open in another "
                "program, close it and try again. No file there has been changed."
            ) from error
