"""A button that takes a file from the visitor's machine."""

from collections.abc import Callable
from typing import Any

from dashboard.workarounds.chunked_input import ChunkedInput
from skyshare_core import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import label as plain_label

_CHUNK_BYTES = 2**20
_MAX_FILES = 20


class Upload(ChunkedInput):
    """Hands over each file, even the same one again. The server enforces the limit, and keeps nothing past it.

    With `multiple`, `on_file` gets the files that were chosen together, as its arguments, and they share the limit.
    """

    def __init__(
        self,
        label: str,
        limit_mib: int,
        on_file: Callable[..., object],
        on_error: Callable[[InputError], object],
        **params: Any,
    ) -> None:
        super().__init__(label=label, uploaded_label=label, chunk_size=_CHUNK_BYTES, **{"icon": "upload"} | params)
        self._limit_mib, self._on_file, self._on_refusal = limit_mib, on_file, on_error
        self._received: list[tuple[str, bytearray]] = []
        self._is_refused = False

    def take_chunk(self, msg: dict[str, Any]) -> None:
        if msg["chunk"] == 1 and not self.multiple:
            self._received, self._is_refused = [], False
        if msg["chunk"] == 1 and not self._is_refused:
            self._received.append((plain_label(str(msg["name"]))[:120], bytearray()))
        if not self._received:
            return
        name, content = self._received[-1]
        content += bytes(msg["data"])
        size = max(sum(len(each) for _, each in self._received), msg["total_chunks"] * _CHUNK_BYTES)
        if size > self._limit_mib * 2**20 or len(self._received) > _MAX_FILES:
            limit = f"the limit of {self._limit_mib} MiB"
            cause = f"the file is larger than {limit}"
            if len(self._received) > 1:
                cause = f"with this one, the files pass {limit} or {_MAX_FILES} files"
            self._received, self._is_refused = [], True
            self._on_refusal(InputError(f"{name}: {cause}."))

    def finish(self) -> None:
        received, was_refused = self._received, self._is_refused
        self._received, self._is_refused = [], False
        if received:
            self._on_file(*(DataFile(name, bytes(content)) for name, content in received))
        elif not was_refused:
            self._on_refusal(InputError("The file is empty."))
