"""Ways in which a busy server could lose what was typed, or an update of the page."""

import asyncio
from types import SimpleNamespace

import panel as pn
import pytest
from bokeh.document import Document
from bokeh.server.views.ws import WSHandler
from panel.io import document as panel_document

from dashboard.controls.form import Form
from dashboard.controls.site import site_controls
from dashboard.state import inbox
from dashboard.state.session import Session
from dashboard.workarounds import outbox
from skyshare_core import Scenario


@pytest.mark.parametrize("entered", ["40", "40.0"])
def test_an_entered_value_does_not_overwrite_the_next_keys(entered):
    session = Session(Scenario(duration_s=1, roi_km=25))
    form = Form(session)
    box = form.text("diameter_m")
    box._process_events({"value": entered, "value_input": "8"})  # as Panel hands over what the browser sent
    form.update()
    assert (session.observation.diameter_m, box.value, box.value_input) == (40, entered, "8")
    session.change(diameter_m=50)
    assert (box.value, box.value_input) == ("50", "50")


@pytest.mark.parametrize("place", [{}, {"lat_deg": 10, "lon_deg": 10}])
def test_a_picked_site_does_not_overwrite_the_next_keys(place):
    session = Session(Scenario(duration_s=1, roi_km=25, **place))
    search = site_controls(Form(session), pn.Column())[1]
    parkes = next(each for each in search.options if each.startswith("Parkes"))
    search._process_events({"value": parkes, "value_input": "Eff"})
    assert (session.observation.site, search.value_input) == ("parkes", "Eff")
    session.change(site="gbt")
    assert search.value_input.startswith("Green Bank")


class Connection:
    """Its messages are the events themselves, and a write ends when the test says so."""

    def __init__(self):
        self._socket, self.protocol = self, SimpleNamespace(create=lambda _, events: events)
        self.sent, self.written = [], asyncio.Future()

    def write(self, msg):
        self.sent += msg
        return [self.written]


def test_a_message_queued_as_the_last_write_ends_is_sent(monkeypatch):
    monkeypatch.setitem(panel_document.extra_socket_handlers, Connection, Connection.write)
    monkeypatch.setattr(panel_document, "_dispatch_msgs", outbox._send_queued)
    outbox.send_every_message()

    async def send_two():
        document, connection = Document(), Connection()
        panel_document.schedule_write_events(document, [connection], ["first"])
        await asyncio.sleep(0)
        connection.written.set_result(None)
        panel_document.schedule_write_events(document, [connection], ["last"])
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})
        return connection.sent

    assert asyncio.run(send_two()) == ["first", "last"]


def test_a_message_that_waited_until_its_page_closed_is_not_read(monkeypatch):
    read = []

    async def record(_, fragment):
        read.append(fragment)

    monkeypatch.setattr(WSHandler, "on_message", record)
    inbox.watch_sockets()
    connection = SimpleNamespace(session=SimpleNamespace(document=Document()))
    for fragment, line in (("early", SimpleNamespace(is_closing=lambda: False)), ("late", None)):  # as Tornado sets it
        asyncio.run(WSHandler.on_message(SimpleNamespace(connection=connection, ws_connection=line), fragment))
    assert read == ["early"]
