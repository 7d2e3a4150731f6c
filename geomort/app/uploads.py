"""Files from the browser, kept in a private folder under names that the server chooses."""

import re
import secrets
import shutil
from collections.abc import AsyncIterator
from pathlib import Path, PureWindowsPath

from geomort.errors import InputError

LIMIT_MB = 500
_LONGEST_NAME = 60


class TooLarge(InputError):
    def __init__(self, limit_mb: int) -> None:
        super().__init__(f"The page takes files of up to {limit_mb:,} MB. Use the command line for this one.")


class Uploads:
    """Each file has a random token. Only the tab that sent the file is told it, so tabs cannot mix files."""

    def __init__(self, root: Path, limit_mb: int = LIMIT_MB) -> None:
        self.limit_mb = limit_mb
        self._root, self._files = root, dict[str, Path]()

    def check_size(self, size: int) -> None:
        if size > self.limit_mb * 1_000_000:
            raise TooLarge(self.limit_mb)

    async def receive(self, name: str, chunks: AsyncIterator[bytes]) -> dict[str, str]:
        folder = self._root / f"upload-{secrets.token_hex(8)}"
        folder.mkdir()
        try:
            with (folder / safe_name(name)).open("wb") as file:
                async for chunk in chunks:
                    self.check_size(file.tell() + len(chunk))
                    file.write(chunk)
        except BaseException:
            shutil.rmtree(folder)
            raise
        return self.keep(folder / safe_name(name))

    def keep(self, file: Path) -> dict[str, str]:
        token = secrets.token_urlsafe(16)
        self._files[token] = file
        return {"token": token, "name": file.name}

    def path(self, token: object) -> Path:
        if not isinstance(token, str) or token not in self._files:
            raise InputError("The server does not have that file. Choose it again.")
        return self._files[token]


def safe_name(name: str) -> str:
    """The last part of a name, as one that Windows too can hold and that no command takes for a flag."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", PureWindowsPath(name).name)[-_LONGEST_NAME:].strip(" .-")
    reserved = re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name)
    return f"file_{name}" if reserved or not name else name
