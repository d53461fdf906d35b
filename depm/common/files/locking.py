"""Keeping two runs out of one output folder."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from depm.common.errors import InputError

if TYPE_CHECKING:
    from filelock import BaseFileLock

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)


@contextmanager
def locked(folder: Path, private: Path) -> Iterator[None]:
    """Hold the lock in `private`. Folders made for a run that published nothing are removed."""
    created = [path for path in (private, folder, *folder.parents) if not os.path.lexists(path)]
    try:
        private.mkdir(parents=True, exist_ok=True)
        lock = _acquired(private, folder)
    except OSError as error:
        raise InputError(f"cannot be the output folder: {error.strerror}", file=folder) from None
    try:
        yield
    finally:
        lock.release()
        if private in created and not any(private.glob("*.json")):
            with suppress(OSError):
                (private / "lock").unlink(missing_ok=True)
                for path in created:
                    path.rmdir()


def _acquired(private: Path, folder: Path) -> "BaseFileLock":
    """The operating system's lock or, on a network share that has none, a file that is one."""
    import filelock

    lock: BaseFileLock = filelock.FileLock(private / "lock", timeout=0)
    cause = "another run is writing to this folder"
    try:
        try:
            lock.acquire()
        except (OSError, NotImplementedError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            lock = filelock.SoftFileLock(private / "soft-lock", timeout=0)
            cause += f"; if none is, delete {lock.lock_file}"
            lock.acquire()
    except filelock.Timeout:
        raise InputError(cause, file=folder) from None
    return lock
