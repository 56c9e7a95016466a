"""Mends a fault of Panel 1.9: a page can ask a CDN for its stylesheets, though the server has them.

Panel learns their local address only when it writes the page's HTML. If a slow browser connects after that session has
expired, Bokeh makes a new one, for which no HTML is written.
"""

from bokeh.document import Document
from panel.io.resources import LOCAL_DIST


def use_local_styles(document: Document) -> None:
    document.template_variables["dist_url"] = LOCAL_DIST
