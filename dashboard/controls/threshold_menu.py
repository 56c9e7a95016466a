"""The menu that suggests a threshold."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from dashboard.controls.form import Form
from dashboard.controls.widgets import cell
from dashboard.state.worker import Job
from skyshare_core import InputError, run
from skyshare_core.analysis.free_limit import check_in_band
from skyshare_core.analysis.sweeps import THRESHOLD, Sweep
from skyshare_core.analysis.threshold_help import STRICTEST, THRESHOLD_TITLES, threshold_presets
from skyshare_core.progress import Progress, Reporter
from skyshare_core.scenario import UNPROTECTED


class ThresholdMenu:
    """The strictest limit that costs no cell takes several runs. They are a side job, which any change cancels."""

    def __init__(self, form: Form) -> None:
        self._form, self._session = form, form.session
        self._job: Job | None = None
        self._limits_jy: dict[str, float] = {}
        self.activity = ""
        """What the search is doing. Empty while there is none."""
        self.button = pmui.MenuButton(
            label="Suggest",
            variant="text",
            size="small",
            on_click=self._choose,
            sx={
                "display": "flex",
                "padding": 0,
                "minWidth": 0,
                "minHeight": 0,
                "height": "19px",
                "fontSize": "12px",
                "lineHeight": "19px",
                "& .MuiButton-endIcon": {"display": "none"},
            },
            **cell(3, top_px=1, height="19px"),
        )
        form.follow(self._list)
        form.session.param.watch(self._stop, "scenario")

    def _list(self) -> None:
        presets = threshold_presets(self._session.observation, self._session.scenario).values()
        self._limits_jy = {f"{each.title}: {each.threshold_jy:g} Jy": each.threshold_jy for each in presets}
        self.button.items = [{"label": label} for label in (*self._limits_jy, THRESHOLD_TITLES[STRICTEST])]

    def _choose(self, item: dict[str, Any]) -> None:
        self._stop()
        if item["label"] in self._limits_jy:
            self._session.change(threshold_jy=self._limits_jy[item["label"]])
        elif item["label"] == THRESHOLD_TITLES[STRICTEST]:
            self._search()

    def _search(self) -> None:
        scenario, focus, shown = self._session.scenario, self._session.focus, self._session.current_result

        def work(progress: Progress, emit: Callable[[str], None]) -> float:
            told = ""

            def report(stage: str, fraction: float) -> None:
                nonlocal told
                progress(stage, fraction)
                if stage.startswith("Trying") and stage != told:
                    emit(f"{stage}…")
                    told = stage

            check_in_band(scenario.replace(observations=[scenario.observations[focus]]))
            result = shown.result if shown else run(scenario.replace(baseline=UNPROTECTED), progress=progress)
            return Sweep.of(result.observations[focus], UNPROTECTED, THRESHOLD).strictest_free_jy(Reporter(report))

        def found(threshold_jy: float) -> None:
            self._say("")
            self._session.change(threshold_jy=threshold_jy)

        def failed(error: InputError) -> None:
            self._say("")
            self._session.tell(error)

        self._say("Searching…")
        self._job = self._session.job(work, found, self._say, failed, is_heavy=True)

    def _stop(self, *_: object) -> None:
        if self._job:
            self._job.cancel()
            self._job = None
            self._say("")

    def _say(self, activity: str) -> None:
        self.activity = activity
        self._form.update()
