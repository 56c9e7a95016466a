"""Each fault in the browser is shown on a tiny page without its workaround, and gone with it.

If a test fails with `mended=False`, the library has changed: see whether the workaround can go.
"""

import json
import subprocess
import sys

import pytest
from bokeh.embed import json_item
from bokeh.models import Column, Spacer
from bokeh.plotting import figure
from bokeh.transform import linear_cmap
from bokeh.util.paths import static_path

from dashboard.workarounds.browser import SCRIPTS
from tests.browser.driving import new_page

# Each returns whether the fault showed.
FAULTS = {
    # As when one message changes both the data and the layout.
    "paint_before_data": """
        const source = plot.model.renderers[0].data_source
        source.data = {xs: [[0, 1, 1]], ys: [[0, 0, 1]], shade: [1]}
        try {
            plot.invalidate_painters()
            plot.paint()
        } catch {
            return true
        }
        return false""",
    "paint_during_layout": """
        let painted = null
        plot.repainted.connect(() => painted = plot.axis_views[0].bbox.top)
        plot.update_layout()
        plot.paint()
        plot.compute_layout()
        await frames()
        return painted != plot.frame.bbox.bottom""",
    "missed_resize": """
        root.child_views[0].el.style.minHeight = "150px"
        await frames()
        return plot.layout.bbox.height > plot.el.offsetHeight""",
    "returned_models": """
        const doc = root.model.document, sent = []
        const children = [{type: "object", name: "Spacer", id: "fresh"}]
        const change = {kind: "ModelChanged", model: {id: root.model.id}, attr: "tags", new: children}
        doc.apply_json_patch({events: [change]})
        doc.on_change((event) => sent.push(doc.create_json_patch([event])))
        root.model.tags = [...root.model.tags, "changed in the browser"]
        return "type" in sent[0].events[0].new[0]""",
    "unrendered_text": """
        const pane = new (Bokeh.require("base").default_resolver.get("panel.models.markup.HTML"))({visible: false})
        await Bokeh.require("core/build_views").build_view(pane, {parent: null})
        try {
            pane.visible = true
        } catch {
            return true
        }
        return false""",
    # The newer value arrives just when the older one has been drawn. It is a race, so it gets several tries.
    "stale_values": """
        const arrive = (label) => root.model.data.setv({label}, {sync: false})
        for (let k = 0; k < 20; k++) {
            await new Promise((done) => {
                const watcher = new MutationObserver(() => done(watcher.disconnect(), arrive(`newer ${k}`)))
                watcher.observe(root.container, {subtree: true, childList: true, characterData: true})
                arrive(`older ${k}`)
            })
            await frames()
            if (root.model.data.label != `newer ${k}`) return true
        }
        return false""",
}
_SETTING = """
    const root = Bokeh.index.roots.find((view) => view.model == Bokeh.documents[0].roots()[0])
    const plot = root.child_views[1]
    const frames = async () => { for (let k = 0; k < 5; k++) await new Promise(requestAnimationFrame) }
    await frames()
"""
_SERVE = """
from panel.io.server import get_server
from panel_material_ui import Button
options = {"address": "127.0.0.1", "location": False, "unused_session_lifetime_milliseconds": 600_000}
server = get_server(lambda: Button(label="first"), **options)
server.start()
print(server.port)
server.io_loop.start()
"""


@pytest.fixture(scope="module")
def plot_url(tmp_path_factory):
    plot = figure(sizing_mode="stretch_both")
    cells = {"xs": [[0, 1, 1]] * 40, "ys": [[0, 0, 1]] * 40, "shade": list(range(40))}
    plot.patches("xs", "ys", fill_color=linear_cmap("shade", ["red", "blue"], 0, 40), source=cells)
    path = tmp_path_factory.mktemp("workarounds") / "plot.html"
    item = json.dumps(json_item(Column(Spacer(height=20), plot, width=400, height=400), "plot"))
    library = (static_path() / "js" / "bokeh.min.js").as_uri()
    embed = f"onload = () => Bokeh.embed.embed_item({item})"
    path.write_text(f'<!DOCTYPE html><script src="{library}"></script><div id="plot"></div><script>{embed}</script>')
    return path.as_uri()


@pytest.fixture(scope="module")
def widget_url():
    """A server of one Material button, which cannot be saved as a page that needs no network."""
    with subprocess.Popen([sys.executable, "-u", "-c", _SERVE], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield f"http://localhost:{int(process.stdout.readline())}/"
        finally:
            process.kill()


@pytest.mark.parametrize("mended", [False, True], ids=["the fault is still there", "it is mended"])
@pytest.mark.parametrize("name", SCRIPTS)
def test_a_fault_shows_only_without_its_workaround(browser, request, name, mended):
    page = new_page(browser, faults := [])
    with page.context:
        if mended:
            page.add_init_script(f"if (window == top) addEventListener('DOMContentLoaded', () => {{{SCRIPTS[name]}}})")
        page.goto(request.getfixturevalue("widget_url" if "Panel" in SCRIPTS[name] else "plot_url"))
        page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
        assert page.evaluate(f"async () => {{ {_SETTING} {FAULTS[name]} }}") != mended
    assert not (mended and faults)
