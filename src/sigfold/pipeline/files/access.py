"""Permissions: what is made from a file or a folder is never open to more people than it was.

Windows has no such modes. There a new file takes the access list of its folder, and all of this does nothing.
"""

import os
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_OWNER, _GROUP, _OTHERS = 0o700, 0o070, 0o007


@dataclass(frozen=True)
class Access:
    """The most that an output may allow. Its owner is whoever could read the source, and is not limited."""

    mode: int = 0o777
    group: int | None = None
    """The group that `mode` speaks of, or None for any."""

    @classmethod
    def of(cls, paths: Iterable[Path]) -> "Access":
        """What all of these allow."""
        access = cls()
        if sys.platform != "win32":
            for status in map(os.stat, paths):
                access &= cls(status.st_mode & 0o777 | _OWNER, status.st_gid)
        return access

    def __and__(self, other: "Access") -> "Access":
        if self.group is None or other.group is None:
            return Access(self.mode & other.mode, other.group if self.group is None else self.group)
        return Access(self.mode & other.under(self.group), self.group)

    def under(self, group: int) -> int:
        """The mode for a file of this group. If it is another, its members count as anyone else."""
        if self.group in (None, group):
            return self.mode
        anyone = self.mode >> 3 & self.mode & _OTHERS
        return _OWNER | anyone << 3 | anyone

    def behind(self, folder: Path) -> "Access":
        """For a folder's access: the limit on what is put into `folder`, so that it lets in nobody new."""
        status = folder.stat()
        allowed = self.under(status.st_gid)
        closed = [who for who in (_GROUP, _OTHERS) if status.st_mode & ~allowed & who & 0o555]
        return Access(0o777 & ~sum(closed), self.group) if closed else OPEN


OPEN = Access()


def create_file(path: Path, access: Access) -> int:
    """The descriptor of a new file, which was at no moment more open than `access` and the umask allow."""
    flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    descriptor = os.open(path, flags, 0o666 & access.mode)
    status = os.fstat(descriptor)
    if not status.st_mode & 0o777 & ~access.under(status.st_gid):
        return descriptor
    # It was born into the wrong group, one of whom may have opened it already.
    os.close(descriptor)
    path.unlink()
    descriptor = os.open(path, flags, 0o600)
    set_mode(path, stat.S_IMODE(status.st_mode), access)
    return descriptor


def restrict(path: Path, access: Access) -> None:
    """Take from a file or a folder whatever it allows beyond `access`."""
    status = path.stat()
    if status.st_mode & 0o777 & ~access.under(status.st_gid):
        set_mode(path, stat.S_IMODE(status.st_mode), access)


def set_mode(path: Path, mode: int, access: Access) -> None:
    """As much of `mode` as `access` allows. Where it matters and is permitted, the file joins the source's group."""
    group = path.stat().st_gid
    if sys.platform != "win32" and access.group is not None and mode & access.mode != mode & access.under(group):
        with suppress(OSError):
            os.chown(path, -1, access.group)
            group = access.group
    # FAT and some network shares have no modes, and another user's file is not ours to change.
    with suppress(PermissionError):
        path.chmod(mode & (access.under(group) | ~0o777))
