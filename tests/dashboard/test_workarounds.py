"""Each fault is shown without its workaround, and gone with it. tests/browser has those of the scripts.

If a test fails with `mended=False`, the library has changed: see whether the workaround can go.
"""

import ast
import asyncio
import gc
import re
import weakref
from pathlib import Path
from types import SimpleNamespace

import panel as pn
import panel_material_ui as pmui
import pytest
from bokeh.document import Document
from bokeh.models import ImportedStyleSheet
from bokeh.protocol import Protocol
from bokeh.protocol.receiver import Receiver
from bokeh.server.connection import ServerConnection
from bokeh.server.protocol_handler import ProtocolHandler
from bokeh.server.session import ServerSession
from bokeh.server.views.ws import WSHandler
from panel.io import document as panel_document
from tornado.ioloop import IOLoop

import dashboard
from dashboard.workarounds.busy_page import unlink_busy
from dashboard.workarounds.closed_sockets import ignore_closed_sockets
from dashboard.workarounds.local_styles import use_local_styles
from dashboard.workarounds.outbox import send_every_message
from dashboard.workarounds.text_box import SearchBox, TextBox
from skyshare_core.bundled import asset_path

either_way = pytest.mark.parametrize("mended", [False, True], ids=["the fault is still there", "it is mended"])


class Connection:
    """Its messages are the events themselves, and a write ends when the test says so."""

    def __init__(self):
        self._socket, self.protocol = self, SimpleNamespace(create=lambda _, events: events)
        self.sent, self.written = [], asyncio.Future()

    def write(self, msg):
        self.sent += msg
        return [self.written]


@either_way
def test_a_message_queued_as_the_last_write_ends_is_not_sent(monkeypatch, mended):
    monkeypatch.setitem(panel_document.extra_socket_handlers, Connection, Connection.write)
    monkeypatch.setattr(panel_document, "_dispatch_msgs", panel_document._dispatch_msgs)  # to be put back
    if mended:
        send_every_message()

    async def send_two():
        document, connection = Document(), Connection()
        panel_document.schedule_write_events(document, [connection], ["first"])
        await asyncio.sleep(0)
        connection.written.set_result(None)
        panel_document.schedule_write_events(document, [connection], ["last"])
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})
        return connection.sent

    assert asyncio.run(send_two()) == (["first", "last"] if mended else ["first"])


@either_way
def test_a_message_read_after_its_page_has_closed_logs_a_traceback(monkeypatch, caplog, mended):
    monkeypatch.setattr(WSHandler, "on_message", WSHandler.on_message)
    if mended:
        ignore_closed_sockets()

    async def read_before_and_after():
        protocol, socket, replies = Protocol(), object.__new__(WSHandler), []
        socket.receiver, socket.handler = Receiver(protocol), ProtocolHandler()
        socket.connection = ServerConnection(protocol, socket, None, ServerSession("id", Document(), IOLoop.current()))
        socket.send_message = lambda message: asyncio.sleep(0, replies.append(message.msgtype))
        socket.ws_connection = SimpleNamespace(is_closing=lambda: False)
        request = protocol.create("PULL-DOC-REQ")
        for _ in range(2):
            for fragment in (request.header_json, request.metadata_json, request.content_json):
                await socket.on_message(fragment)
            socket.connection.detach_session()  # as Bokeh and Tornado leave a socket that has closed
            socket.ws_connection = None
        return replies

    assert asyncio.run(read_before_and_after())[0] == "PULL-DOC-REPLY"
    assert any(record.exc_info for record in caplog.records) != mended


@either_way
def test_a_page_whose_html_was_never_written_names_a_cdn(mended):
    document = Document()
    if mended:
        use_local_styles(document)
    urls = [sheet.url for sheet in pn.Column().get_root(document).select({"type": ImportedStyleSheet})]
    assert {url.startswith("https://") for url in urls} == {not mended}


@either_way
def test_the_server_holds_on_to_every_page(mended):
    page = pmui.Page()
    if mended:
        unlink_busy(page)
    held = weakref.ref(page)
    del page
    gc.collect()
    assert (held() is None) == mended
    if not mended:
        unlink_busy(held())


@either_way
@pytest.mark.parametrize("kinds", [(pmui.TextInput, TextBox), (pmui.AutocompleteInput, SearchBox)])
def test_an_entered_value_overwrites_the_next_keys(kinds, mended):
    box = kinds[mended]()
    box._process_events({"value_input": "8"})  # as Panel hands over what the browser sent
    box._process_events({"value": "40"})
    assert (box.value, box.value_input) == ("40", "8" if mended else "40")


def test_no_library_is_patched_anywhere_else():
    """Nothing else assigns to what it imports from a library, or imports a private name, or touches a prototype."""
    package, found = Path(dashboard.__file__).parent, []
    for path in set(package.rglob("*.py")) - set(package.glob("workarounds/*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
        imported = {(name.asname or name.name).split(".")[0] for node in imports for name in node.names}
        found += [f"{path.name}: {name}" for name in imported if re.match("_[a-zA-Z]", name)]
        for node in nodes:
            if isinstance(node, ast.Attribute) and (name := ast.unparse(node)).split(".")[0] in imported:
                is_patch = isinstance(node.ctx, ast.Store) and not name.startswith(("pn.config.", "hv.renderer("))
                if is_patch or re.match("_[a-z]", node.attr):
                    found.append(f"{path.name}: {name}")
    for path in (*asset_path("").rglob("*.js"), *asset_path("").rglob("*.html")):
        found += [
            f"{path.name}: {each}" for each in re.findall(r"\.prototype\b|Bokeh\.require", path.read_text("utf-8"))
        ]
    assert not found
