"""An archive's header and frames, read past any damage that its parity and its spares make good."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import IO

from sigfold.errors import CorruptArchiveError
from sigfold.pipeline.container import frames, protection, scanning
from sigfold.pipeline.container.file_bytes import ByteSource, FileSource, Prefix
from sigfold.pipeline.container.frames import Frame, Head, Span
from sigfold.pipeline.container.protection import Protection

_BY_PARITY = "damaged bytes were repaired from the archive's parity"
_BAD_PARITY = "the archive's parity is cut or damaged"
_BAD_INDEX = "the archive is cut short, or its index is damaged"


def is_container(file: IO[bytes]) -> bool:
    """Whether it starts as an archive does, or ends as a protected one does."""
    source = FileSource(file)
    return source.read(0, len(frames.MAGIC)) == frames.MAGIC or protection.final_protection(source) is not None


class Container:
    """Reads the head at once, and frames when asked, from any thread. `locate` must come between the two.

    Each part is taken from the first place where its checksum holds: the file, the file as its parity corrects it, or
    a spare. `faults` says what had to be worked round.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = FileSource(file)
        self.size = self._file.size
        self.faults: list[str] = []
        self._lock = threading.Lock()
        self._spans: dict[int, Span] = {}
        self._spares: Mapping[int, int] = {}
        self._count, self._scanned = 0, False
        self.protection = protection.final_protection(self._file)
        if self.protection is None and self._may_be_protected():
            self.protection = protection.search_protection(self._file)
            self._note(_BAD_PARITY)
        self._body: ByteSource = self._file
        self._repaired: ByteSource | None = None
        if self.protection:
            self._body = Prefix(self._file, self.protection.body_bytes)
            self._repaired = protection.RepairedSource(self._file, self.protection)
        self.head = self._read_head()

    def _may_be_protected(self) -> bool:
        try:
            return frames.read_head(self._file, 0).protected
        except CorruptArchiveError:
            return True

    def _note(self, fault: str) -> None:
        with self._lock:
            if fault not in self.faults:
                self.faults.append(fault)

    def _read_head(self) -> Head:
        try:
            return frames.read_head(self._body, 0)
        except CorruptArchiveError as error:
            refusal = error
        if self._repaired:
            try:
                head = frames.read_head(self._repaired, 0)
            except CorruptArchiveError:
                pass
            else:
                self._note(_BY_PARITY)
                return head
        for body in filter(None, (self._body, self._repaired)):
            if spare := scanning.spare_head(body):
                if not spare.protected:
                    self.faults.clear()
                self._note("the header is damaged, and its copy was used")
                return spare
        raise refusal

    def locate(self, count: int, spares: Mapping[int, int], *, scan: bool) -> None:
        """Find the `count` frames that the header declares. `spares` maps a frame to its copy, and back.

        With `scan`, frames are sought by their checksums where the index fails.
        """
        if count > frames.MAX_CHUNKS:
            raise CorruptArchiveError(f"the archive declares {count} chunks, and the limit is {frames.MAX_CHUNKS}")
        self._count, self._spares, self._scanned = count, spares, not scan
        spans = frames.read_index(self._body, self.head, count)
        if spans is None and self._repaired and self._body.size == self._repaired.size:
            spans = frames.read_index(self._repaired, self.head, count)
            if spans is not None:
                self._note(_BY_PARITY)
        if spans is not None:
            self._spans = dict(enumerate(spans))
        elif scan:
            self._note(_BAD_INDEX)
            self._scan()
        else:
            raise CorruptArchiveError(f"{_BAD_INDEX}; `decompress --salvage` recovers what is intact")

    def missing(self) -> int:
        """How many frames have no known place in the file, nor a spare that has."""
        return self._count - len({*self._spans, *(self._spares.get(number, number) for number in self._spans)})

    def _scan(self) -> None:
        with self._lock:
            if not self._scanned:
                for body in filter(None, (self._repaired, self._body)):
                    self._spans |= scanning.intact_frames(body, self.head, self._count)
                self._scanned = True

    def frame(self, number: int) -> Frame:
        if frame := self._intact(number):
            return frame
        if number in self._spares and (frame := self._intact(self._spares[number])):
            self._note("a chunk is damaged, and its copy was used")
            return frame
        # An index can add up and still be wrong.
        self._scan()
        if frame := self._intact(number):
            self._note(_BAD_INDEX)
            return frame
        raise CorruptArchiveError("its checksum is wrong" if number in self._spans else "it is lost")

    def payload(self, number: int) -> bytes:
        return self.frame(number).payload

    def _intact(self, number: int) -> Frame | None:
        span = self._spans.get(number)
        if span is None:
            return None
        frame = frames.read_frame(self._body, self.head, span, number)
        if frame is None and self._repaired and (frame := frames.read_frame(self._repaired, self.head, span, number)):
            self._note(_BY_PARITY)
        return frame

    def check_redundancy(self) -> None:
        """Add to `faults` any damage to what reading has no need of: the spares and the parity."""
        if self.protection and not protection.is_sound(self._file, self.protection) and not self.faults:
            self._note(_BAD_PARITY)
        if self.faults:
            return
        if self.head.spare and self._body.read(self._body.size - self.head.size, self.head.size) != bytes(self.head):
            self._note("the copy of the header is damaged")
        if not all(self._intact(number) for number in self._spares):
            self._note("a spare chunk is damaged")

    def next_archive(self) -> int | None:
        """Where another archive starts after this one's frames, as it does in files that were joined."""
        end = max((start for start, _ in self._spans.values()), default=0)
        for position in self._file.find(frames.MAGIC, end + 1):
            with suppress(CorruptArchiveError):
                if frames.read_head(self._file, position) != self.head:
                    return position
        return None

    def write_sound(self, out: IO[bytes]) -> None:
        """Write the archive as it was before any damage. Raises `CorruptArchiveError` if a frame is lost."""
        frames.write_body(out, self.head, map(self.frame, range(self._count)))
        if self.head.protected:
            size = out.tell()
            known = self.protection if self.protection and self.protection.body_bytes == size else None
            protection.protect(out, known or Protection.of(size, protection.DEFAULT_PERCENT))
