"""The time player, and what the tabs that follow it share."""

import time
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.io.callbacks import PeriodicCallback
from panel.viewable import Viewer

from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.markup import macros
from dashboard.style.panes import text_pane
from dashboard.views.base import View
from skyshare_core.progress import Progress

_TICK_MS = 200
_PLAY_S = 15
"""How long a whole observation takes to play. The speed stays between real time and `_MAX_SPEED` times that."""
_MAX_SPEED = 60


class Player(Viewer):
    """Play, pause and a slider. It pauses at the end, and when the visitor turns to another tab."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._slots = session, 1
        self._timer = PeriodicCallback(callback=self._tick, period=_TICK_MS)
        self._began = (0.0, 0)
        self._expected = 0
        self.button = pmui.Button(label="Play", icon="play_arrow", variant="outlined", size="small", width=92, margin=0)
        self.slider = pmui.IntSlider(
            label="Time", start=0, end=1, show_value=False, size="small", sizing_mode="stretch_width", margin=(0, 16),
            sx={"& .MuiFormLabel-root": {"display": "none"}},  # the label is for screen readers
        )  # fmt: skip
        self._clock = text_pane(width=130, align="center")
        self.button.on_click(lambda _: self._pause() if self._timer.running else self._play())
        session.param.watch(lambda _: self._pause(), "tab")

    def __panel__(self) -> pn.Row:
        self.button.align = self.slider.align = "center"
        return pn.Row(self.button, self.slider, self._clock, sizing_mode="stretch_width", min_height=34, margin=0)

    def point_at(self, slot: int, slots: int) -> None:
        self._slots = slots
        self.slider.param.update(end=max(slots - 1, 1), value=slot, disabled=slots == 1)
        self._clock.write(macros("parts").clock(slot, slots), self._session.dark)

    def _play(self) -> None:
        if self.slider.value >= self._slots - 1:
            self.slider.value = 0
        self._began, self._expected = (time.monotonic(), self.slider.value), self.slider.value
        self.button.param.update(label="Pause", icon="pause")
        self._timer.start()

    def _pause(self) -> None:
        if self._timer.running:
            self._timer.stop()
            self.button.param.update(label="Play", icon="play_arrow")

    def _tick(self) -> None:
        """Goes by the clock, so that a slow machine skips slots and does not fall behind."""
        if self.slider.value != self._expected:  # dragged while playing
            self._began = (time.monotonic(), self.slider.value)
        speed = min(max(self._slots / _PLAY_S, 1), _MAX_SPEED)
        since, first = self._began
        self._expected = min(first + int((time.monotonic() - since) * speed), self._slots - 1)
        self.slider.value = self._expected
        if self._expected == self._slots - 1:
            self._pause()


class PlayedView(View):
    """A tab that follows the time cursor. It loads one frame at a time: the data for a range of `slots`."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.player = Player(session)
        self.shown: Shown | None = None
        self.frame: Any = None
        self._loading = False
        self.player.slider.param.watch(self._slider_moved, "value")
        session.param.watch(self._cursor_moved, "slot")

    def load(self, shown: Shown, slot: int) -> Any:
        """The frame that holds the slot. Runs on a worker thread."""
        raise NotImplementedError

    def draw_frame(self, shown: Shown) -> None:
        raise NotImplementedError

    def draw_slot(self, slot: int) -> None:
        """Draw one slot of the loaded frame."""
        raise NotImplementedError

    def compute(self, shown: Shown, progress: Progress) -> Any:
        return self.load(shown, self._slot_in(shown))

    def draw(self, shown: Shown, computed: Any) -> None:
        with pn.io.hold():
            self.shown, self.frame = shown, computed
            self.draw_frame(shown)
            self.draw_slot(min(max(self._slot_in(shown), computed.slots.start), computed.slots[-1]))
            self._follow(drawn=True)

    def redraw(self, *_: object) -> None:
        """Draw the loaded frame again, after a control has changed only how it looks."""
        if self.shown:
            PlayedView.draw(self, self.shown, self.frame)

    def _slot_in(self, shown: Shown) -> int:
        return min(self.session.slot, shown.focus.observation.duration_s - 1)

    def _slider_moved(self, event: Any) -> None:
        if self.shown is self.session.shown:
            self.session.slot = event.new

    def _cursor_moved(self, event: Any) -> None:
        if self.shown is not self.session.shown:
            return  # a new result is on its way to `draw`
        if event.new == self.player.slider.value:
            with pn.io.hold():
                self._follow()
        else:  # another tab moved the cursor, so this one catches up when it is next in sight
            self.session.refresh(self)

    def _follow(self, drawn: bool = False) -> None:
        if not (shown := self.shown):
            return
        slot = self._slot_in(shown)
        self.player.point_at(slot, shown.focus.observation.duration_s)
        if slot in self.frame.slots:
            if not drawn:
                self.draw_slot(slot)
        elif not self._loading:
            self._loading = True
            self.session.job(lambda *_: (shown, self.load(shown, slot)), self._loaded, on_error=self._failed)

    def _loaded(self, loaded: tuple[Shown, Any]) -> None:
        self._loading = False
        if loaded[0] is self.shown:
            PlayedView.draw(self, *loaded)
        else:
            self._follow()

    def _failed(self, error: Exception) -> None:
        self._loading = False
        self.session.tell(error)
