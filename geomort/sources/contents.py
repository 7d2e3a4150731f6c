"""The files inside whatever the user points at: a file, a folder or a zip, each plain or gzipped."""

import gzip
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from geomort.errors import InputError
from geomort.tables.files import WORKBOOK_PARTS, FilePath, check_size, existing_file, read_bounded

_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".geojson", ".gpkg", ".shp", ".gz"}


@dataclass(frozen=True)
class Member:
    """One file. `place` is its path within the folder or zip, and `location` is how GDAL would name it."""

    source: str
    place: PurePosixPath
    location: str
    size: int
    opener: Callable[[], IO[bytes]]

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], Callable[[], int]]]:
        """The unpacked content, and a function that tells how much of `size` has been read."""
        with _reading(self.source), self.opener() as raw:
            packed = raw.read(2) == b"\x1f\x8b"
            raw.seek(0)
            yield (cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if packed else raw), raw.tell

    def head(self) -> bytes:
        with self.open() as (stream, _):
            return stream.read(8192)

    def read(self) -> bytes:
        check_size(self.size, Path(self.source))
        with self.open() as (stream, _):
            content = read_bounded(stream, Path(self.source))
        if not content or content.isspace():
            raise InputError(f"{self.source} is empty. Download or export it again.")
        return content


def members(path: FilePath) -> list[Member]:
    """The file itself, or every table and map in a folder or zip."""
    root = Path(path)
    if root.is_dir():
        places = {file: PurePosixPath(file.relative_to(root).as_posix()) for file in sorted(root.rglob("*"))}
        found = [
            member
            for file, place in places.items()
            if file.is_file() and _is_data(place, {*_SUFFIXES, ".zip"})
            for member in _unzipped(file, place)
        ]
    else:
        found = _unzipped(existing_file(root), PurePosixPath(root.name))
    if not found:
        raise InputError(f"{root} holds no CSV, Excel, Parquet or map file. Check that it is the right one.")
    return _without_repeats(found)


def _unzipped(file: Path, place: PurePosixPath) -> list[Member]:
    with _reading(str(file)):
        itself = Member(str(file), place, str(file), file.stat().st_size, lambda: file.open("rb"))
        with file.open("rb") as stream:
            if stream.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
                return [itself]
        with zipfile.ZipFile(file) as archive:
            inside = {PurePosixPath(info.filename): info for info in archive.infolist()}
    if WORKBOOK_PARTS & set(map(str, inside)):
        return [itself]
    if any(info.flag_bits & 1 for info in inside.values()):
        raise InputError(f"{file} needs a password. Unzip it and add the folder.")
    return [
        Member(
            f"{file}/{name}",
            place / name,
            f"/vsizip/{{{file}}}/{name}",
            info.file_size,
            partial(_open, file, info),
        )
        for name, info in sorted(inside.items())
        if _is_data(name, _SUFFIXES)
    ]


def _open(file: Path, info: zipfile.ZipInfo) -> IO[bytes]:
    with zipfile.ZipFile(file) as archive:
        return archive.open(info)


def _is_data(place: PurePosixPath, suffixes: set[str]) -> bool:
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in place.parts)
    return place.suffix.lower() in suffixes and not hidden


def _without_repeats(found: list[Member]) -> list[Member]:
    """A postcode release has its table in Data/, the same rows again in multi_csv/, and notes beside them."""
    folders = {member.place.parent for member in found}
    releases = {
        inner.parent for folder in folders for inner in (folder, folder.parent) if inner.name == "Data"
    }
    repeats = {release / "Data" / "multi_csv" for release in releases} | {
        release / name for release in releases for name in ("Doc", "Documents", "User Guide")
    }
    return [member for member in found if repeats.isdisjoint(member.place.parents)]


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, zipfile.BadZipFile, gzip.BadGzipFile) as error:
        raise InputError(f"{source} is damaged or cut short ({error}). Download it again.") from error
    except NotImplementedError as error:
        raise InputError(f"{source} cannot be unpacked ({error}). Unzip it and add the folder.") from error
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror or error}.") from error
