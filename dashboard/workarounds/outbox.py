"""Mends a race in Panel 1.9 that can leave a page's last update unsent."""

from bokeh.document import Document
from panel.io import document as panel_document

_send_queued = panel_document._dispatch_msgs


def send_every_message() -> None:
    """Patch Panel, in the server only.

    While a socket is busy, Panel queues messages, sets a flag and starts a task to send them. An earlier task that
    ends just then clears the flag, so the new task sends nothing, and the messages wait for the page's next change.
    """
    panel_document._dispatch_msgs = _send


async def _send(document: Document) -> None:
    if document in panel_document._WRITE_MSGS:
        panel_document._WRITE_BLOCK[document] = True
    await _send_queued(document)
