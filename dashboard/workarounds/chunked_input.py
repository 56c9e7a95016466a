"""Mends a fault of Panel Material UI 0.16: only the browser checks a file's size, and the server keeps it all."""

from typing import Any

import panel_material_ui as pmui


class ChunkedInput(pmui.FileInput):
    """Keeps nothing itself, so that a subclass can enforce a limit while the files arrive."""

    def take_chunk(self, msg: dict[str, Any]) -> None:
        """`msg` has the file's `name` and `total_chunks`, the number of this `chunk` from 1, and its `data`."""
        raise NotImplementedError

    def finish(self) -> None:
        """The last of the chosen files has arrived."""
        raise NotImplementedError

    def _process_chunk(self, msg: dict[str, Any]) -> None:
        self.take_chunk(msg)

    def _flush_buffer(self) -> None:
        self.finish()
