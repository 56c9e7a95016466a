"""A user's file, held by content, so that uploads, paths and remote workers all look alike to the readers."""

import hashlib
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from skyshare_core.errors import InputError

MAX_FILE_BYTES = 200 * 2**20


@dataclass(frozen=True)
class DataFile:
    """`name` is for messages and records only: nothing is ever opened by it."""

    name: str
    content: bytes = field(repr=False, compare=False)
    sha256: str = field(init=False)

    def __post_init__(self) -> None:
        if len(self.content) > MAX_FILE_BYTES:
            raise InputError(f"{self.name}: the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
        object.__setattr__(self, "sha256", hashlib.sha256(self.content).hexdigest())

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "DataFile":
        try:
            with Path(path).expanduser().open("rb") as stream:
                return cls(str(path), stream.read(MAX_FILE_BYTES + 1))
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"{path}: cannot read the file: {getattr(error, 'strerror', None) or error}.") from None
