"""A button that takes files from the visitor's machine."""

from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from dashboard.style.markup import stylesheet
from skyshare_core import InputError
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import label as plain_label

_MAX_FILES = 20


class Upload(JSComponent):
    """Hands over each file, even the same one again. The server enforces the limit, and keeps nothing past it.

    With `multiple`, `on_file` gets the files that were chosen together, as its arguments, and they share the limit.
    Panel's own file inputs check a size only in the browser.
    """

    label = param.String("")
    look = param.String("outlined", doc="outlined, filled or header.")
    multiple = param.Boolean(False)
    piece_bytes = param.Integer(2**20)

    _esm = asset_path("upload.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [stylesheet("upload")]

    def __init__(
        self,
        label: str,
        limit_mib: int,
        on_file: Callable[..., object],
        on_error: Callable[[InputError], object],
        **params: Any,
    ) -> None:
        super().__init__(label=label, **params)
        self._limit_mib, self._on_file, self._on_refusal = limit_mib, on_file, on_error
        self._received: list[tuple[str, bytearray]] = []

    def _handle_msg(self, piece: dict[str, Any]) -> None:
        """Panel calls this with each message from the browser, which waits for the answer."""
        name = plain_label(str(piece["name"]))[:120]
        if not (piece["number"] or piece["offset"]):
            self._received = []
        if not (piece["offset"] and self._received):
            self._received.append((name, bytearray()))
        self._received[-1][1].extend(piece["data"] or b"")
        refusal = self._refusal(name, piece)
        self._send_msg({"wants_more": not refusal})
        if refusal:
            self._received = []
            self._on_refusal(InputError(refusal))
        elif piece["is_last"]:
            received, self._received = self._received, []
            self._on_file(*(DataFile(name, bytes(content)) for name, content in received))

    def _refusal(self, name: str, piece: dict[str, Any]) -> str:
        """What the browser announces lets a large file be refused at once, but only what has arrived can be trusted."""
        files, limit = max(piece["files"], len(self._received)), f"the limit of {self._limit_mib} MiB"
        if files > (most := _MAX_FILES if self.multiple else 1):
            return f"{name}: {files} files were chosen, and the limit is {most}."
        if max(piece["total_bytes"], sum(len(each) for _, each in self._received)) > self._limit_mib * 2**20:
            whose = "the file is" if files == 1 else "this and the files chosen with it are"
            return f"{name}: {whose} larger than {limit}."
        if piece["data"] is None:
            return f"{name}: the browser could not read the file. It may be a folder, or have been moved."
        return "" if piece["data"] else f"{name}: the file is empty."
