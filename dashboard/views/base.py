"""The base class of every tab."""

from typing import Any

from panel.viewable import Viewer

from dashboard.state.session import Session
from dashboard.state.shown import Shown
from skyshare_core.progress import Progress


class View(Viewer):
    """Built when its tab is first opened. The page calls `compute` and then `draw`, only while the tab is in view."""

    is_heavy = False
    """Whether `compute` needs as much memory as a run, and so takes its turn in the server's queue."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session

    def compute(self, shown: Shown, progress: Progress) -> Any:
        """Do the slow work, on a worker thread, and touch no page object. `progress` raises if it is cancelled."""
        return None

    def draw(self, shown: Shown, computed: Any) -> None:
        """Update the panes in place, so that zoom survives. Every visitor waits meanwhile, so keep it short."""
        raise NotImplementedError
