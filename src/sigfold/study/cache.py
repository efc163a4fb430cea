"""Finished runs, kept in a study's folder under a hash of everything that could change them."""

import hashlib
import json
import platform
import sys
import uuid
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import sigfold._native
from sigfold._version import __version__
from sigfold.errors import SigfoldError, file_errors
from sigfold.pipeline.methods.method import Method

_RUNS = ".sigfold-study"
_OUTPUTS = ("results.csv", "summary.json", "report.html", "tables", "figures")
_LIBRARIES = ("numpy", "scipy", "scikit-image", "imagecodecs", "av", "imageio-ffmpeg")
_ONLY_PRESENTING = ("cli", "images", "pages", "preview", "report")


def is_study_folder(folder: Path) -> bool:
    return (folder / _RUNS).is_dir()


@dataclass(frozen=True)
class RunCache:
    folder: Path

    @classmethod
    def claim(cls, folder: Path, overwrite: bool) -> "RunCache":
        """A study may update its own folder, but no one else's files."""
        with file_errors(folder):
            taken = [name for name in _OUTPUTS if (folder / name).exists()]
            if taken and not overwrite and not is_study_folder(folder):
                raise SigfoldError(
                    f"it holds {taken[0]}, which no study wrote; -f (overwrite=True) writes there anyway"
                )
            (folder / _RUNS).mkdir(parents=True, exist_ok=True)
        return cls(folder.absolute() / _RUNS)

    def get(self, key: str) -> Any:
        """None unless it is there and whole."""
        try:
            check, _, text = (self.folder / key).read_bytes().partition(b"\n")
        except OSError:
            return None
        return json.loads(text) if check == _checksum(key, text) else None

    def put(self, key: str, value: object) -> None:
        text = json.dumps(value, separators=(",", ":")).encode()
        with file_errors(self.folder):
            (self.folder / key).write_bytes(_checksum(key, text) + b"\n" + text)


def _checksum(key: str, text: bytes) -> bytes:
    return hashlib.sha256(key.encode() + text).hexdigest().encode()


def key_of(*facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:32]


@cache
def versions() -> dict[str, str]:
    found = {"sigfold": __version__, "sigfold code": _own_code(), "python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def _own_code() -> str:
    """The version alone would miss an edit in a checkout."""
    package = Path(__file__).parents[1]
    sources = [
        path for path in package.rglob("*.py") if set(_ONLY_PRESENTING).isdisjoint(path.relative_to(package).parts)
    ]
    folders = map(Path, sigfold._native.__path__)
    compiled = [path for folder in folders for path in folder.iterdir() if path.suffix in (".so", ".pyd")]
    return key_of(*(hashlib.sha256(path.read_bytes()).digest() for path in sorted(sources) + sorted(compiled)))[:16]


def plugin_code(method: str) -> list[object]:
    """What identifies the plug-ins in a method: each one's revision and file."""
    facts: list[object] = []
    for part in () if method == "auto" else Method.parse(method).parts:
        if isinstance(source := part.entry.source, type):
            try:
                text = Path(sys.modules[source.__module__].__file__ or "").read_bytes()
            except (KeyError, AttributeError, OSError):
                # In a notebook there is no telling what has changed, so nothing is used twice.
                text = uuid.uuid4().bytes
            facts += [part.entry.revision, text]
    return facts
