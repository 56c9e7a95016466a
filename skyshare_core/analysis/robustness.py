"""How far a result can be trusted, and where it stands against the ITU's level."""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from skyshare_core.analysis.intervals import Estimate, proportion
from skyshare_core.analysis.uncertainty import trial_means_jy
from skyshare_core.arrays import Floats
from skyshare_core.audit.auditor import Auditor
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.planning.margin import Margin
from skyshare_core.progress import Progress, Reporter
from skyshare_core.radio import itu
from skyshare_core.radio.link import JANSKY, band_overlap, is_in_band
from skyshare_core.radio.ra769_bands import peak_gain, ra769_row
from skyshare_core.results.handover import audit_plan
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import SETTINGS, SKYSCHED, Observation, Scenario

T = TypeVar("T")

STRESS = Margin(30.0, 1.0)
"""The errors tried on a schedule that was planned with no margin."""

TRIALS = 200
"""The fewest, in round numbers, with which no failure at all shows the chance to be under 2 %."""

BATCH = 20
FINE_STEPS = 10
FLOORS_DB = (-55, -50, -45, -40, -35)
_SLOT_TRIALS = 24_000
_KNOWN: WeakKeyDictionary[ObservationResult, dict[Hashable, Any]] = WeakKeyDictionary()


@dataclass(frozen=True)
class ItuLevel:
    """RA.769's method, applied to one observation's band and receiver; or its own row, if it has one."""

    frequency_ghz: float
    bandwidth_hz: float
    integration_s: int
    tsys_k: float
    isotropic_jy: float
    """As the Recommendation states levels: for a 0 dBi sidelobe."""
    main_beam_jy: float
    """The same divided by the dish's peak gain, which makes it comparable with EPFD."""
    row_db: float | None = None
    """The published level in dB(W/m²/Hz), if the band is one of the Recommendation's."""

    @classmethod
    def of(cls, observation: Observation, scenario: Scenario, integration_s: int = itu.PERIOD_S) -> "ItuLevel":
        """For the 2,000 s of RA.769's tables, however long the observation, as the suggested limits are."""
        band, row = band_overlap(observation, scenario), ra769_row(observation)
        inputs = row.inputs if row else (band.centre_ghz, band.observed_hz, integration_s, observation.tsys_k)
        level_jy = itu.harmful_level_jy(*inputs)
        return cls(*inputs, level_jy, level_jy / peak_gain(observation, scenario), row.level_db if row else None)

    def at_0_dbi_db(self, epfd_jy: float) -> float | None:
        """This EPFD as regulators' tools state it: in dB(W/m²/Hz), for a 0 dBi antenna. None for no interference."""
        return 10 * math.log10(epfd_jy * self.isotropic_jy / self.main_beam_jy * JANSKY) if epfd_jy > 0 else None

    def above_db(self, epfd_jy: float) -> float | None:
        """How far this EPFD is above the level. None for no interference at all."""
        return 10 * math.log10(epfd_jy / self.main_beam_jy) if epfd_jy > 0 else None


@dataclass(frozen=True)
class Case:
    """One way for the prediction to be wrong, and its trials."""

    name: str
    errors: Margin
    other_background: bool
    means_jy: dict[str, Floats] = field(default_factory=dict)
    """By policy, (trials,)."""


@dataclass(frozen=True)
class Protection:
    """A part that is not yet computed is empty."""

    result: ObservationResult
    errors: Margin
    itu: ItuLevel
    cases: tuple[Case, ...] = ()
    antennas_jy: dict[str, dict[str, float]] = field(default_factory=dict)
    """The audited mean of the same beams, by antenna and policy."""
    fine_jy: dict[str, float] = field(default_factory=dict)
    """The audited mean with `FINE_STEPS` samples a slot, by policy."""

    @property
    def trials(self) -> int:
        return len(self.cases[0].means_jy[SKYSCHED]) if self.cases else 0

    @property
    def is_assessed(self) -> bool:
        """If not, no beam was counted, and a mean of zero says nothing."""
        return is_in_band(self.result.observation, self.result.scenario)

    @property
    def floors_jy(self) -> dict[int, dict[str, float]]:
        """The audited mean of the same beams, by sidelobe floor in dB and policy."""
        audits = self.result.audits
        return {db: {policy: audit.mean_at_floor_jy(db) for policy, audit in audits.items()} for db in FLOORS_DB}

    def chance(self, case: Case, policy: str) -> Estimate:
        """The chance that the mean is over the threshold."""
        return proportion(float((case.means_jy[policy] > self.result.observation.threshold_jy).mean()), self.trials)

    def summary(self) -> dict[str, Any]:
        policies, threshold_jy = self.result.policies, self.result.observation.threshold_jy

        def trials(case: Case, policy: str) -> dict[str, float]:
            chance = dict(zip(("chance", "chance_low", "chance_high"), self.chance(case, policy), strict=True))
            means_jy = case.means_jy[policy]
            return chance | {"median_jy": float(np.median(means_jy)), "worst_jy": float(means_jy.max())}

        return {
            "assessed": self.is_assessed,
            "trials": self.trials,
            "position_error_km": self.errors.position_km,
            "pointing_error_deg": self.errors.pointing_deg,
            "cases": {case.name: {policy: trials(case, policy) for policy in policies} for case in self.cases},
            "floor_mean_jy": {str(floor_db): means_jy for floor_db, means_jy in self.floors_jy.items()},
            "antenna_mean_jy": self.antennas_jy,
            "fine_step_mean_jy": self.fine_jy,
            "ra769": asdict(self.itu)
            | {
                "level_at_0_dbi_db": self.itu.at_0_dbi_db(self.itu.main_beam_jy),
                "mean_at_0_dbi_db": {policy: self.itu.at_0_dbi_db(each.mean_jy) for policy, each in policies.items()},
                "threshold_above_db": self.itu.above_db(threshold_jy),
                "mean_above_db": {policy: self.itu.above_db(each.mean_jy) for policy, each in policies.items()},
            },
        }


def antenna_key(antenna: str | DataFile) -> str:
    """Its key in `Protection.antennas_jy`."""
    return "table" if isinstance(antenna, DataFile) else antenna


def planned_margin(result: ObservationResult) -> Margin:
    return Margin.of(result.scenario)


def default_errors(result: ObservationResult) -> Margin:
    """The errors that the schedule was planned for, or else `STRESS`."""
    return planned_margin(result) or STRESS


def default_trials(result: ObservationResult) -> int:
    """Fewer for a long observation, each of whose trials takes longer."""
    return min(max(_SLOT_TRIALS // result.observation.duration_s // BATCH, 1) * BATCH, TRIALS)


def trials_at_hand(result: ObservationResult) -> int:
    """How many trials of the default errors have already been run on this result."""
    last, known = _cases(result, default_errors(result))[-1], _KNOWN.get(result, {})
    return BATCH * sum((last.name, last.errors, batch) in known for batch in range(TRIALS // BATCH))


def assess(
    result: ObservationResult, errors: Margin | None = None, trials: int | None = None, progress: Progress | None = None
) -> Protection:
    *_, last = assess_in_steps(result, errors, trials, progress)
    return last


def assess_in_steps(
    result: ObservationResult, errors: Margin | None = None, trials: int | None = None, progress: Progress | None = None
) -> Iterator[Protection]:
    """Yields the findings again each time that more is known. `trials` is rounded up to whole batches."""
    errors = default_errors(result) if errors is None else errors
    batches, stage = math.ceil((trials or default_trials(result)) / BATCH), Reporter(progress)
    found = Protection(result, errors, ItuLevel.of(result.observation, result.scenario))
    yield found

    cases, steps = _cases(result, errors), batches + 1  # the audits, after the first batch, count as one step
    for batch in range(batches):
        trying = stage.share(batch + 1 if batch else 0, steps, "Trying errors")
        for number, case in enumerate(cases):
            part = trying.share(number, len(cases))
            means_jy = _once(result, (case.name, case.errors, batch), partial(_batch, result, case, batch, part))
            joined = {policy: np.append(case.means_jy.get(policy, []), means_jy[policy]) for policy in means_jy}
            cases[number] = replace(case, means_jy=joined)
        yield (found := replace(found, cases=tuple(cases)))
        if not batch:
            auditing = stage.share(1, steps, "Auditing with other antennas and a finer step")
            names = {antenna_key(each): each for each in (*SETTINGS["antenna"].choices, result.scenario.antenna)}
            audits = len(names) + FINE_STEPS
            antennas = {
                name: _audited_jy(result, antenna, 1, auditing.share(k, audits))
                for k, (name, antenna) in enumerate(names.items())
            }
            yield (found := replace(found, antennas_jy=antennas))
            fine_jy = _audited_jy(result, result.scenario.antenna, FINE_STEPS, auditing.part(len(names) / audits, 1))
            yield (found := replace(found, fine_jy=fine_jy))


def _cases(result: ObservationResult, errors: Margin) -> list[Case]:
    """Each cause alone, and then all together. An operator knows its own schedule, but the paper only guesses it."""
    is_guessed = not result.scenario.is_network
    alone = [
        *([Case("position", Margin(errors.position_km, 0), False)] if errors.position_km else []),
        *([Case("pointing", Margin(0, errors.pointing_deg), False)] if errors.pointing_deg else []),
        *([Case("background", Margin(), True)] if is_guessed else []),
    ]
    return [*alone, Case("together", errors, is_guessed)] if alone[1:] else alone or [Case("exact", errors, False)]


def _batch(result: ObservationResult, case: Case, batch: int, stage: Reporter) -> dict[str, Floats]:
    return trial_means_jy(
        result,
        position_km=case.errors.position_km,
        pointing_deg=case.errors.pointing_deg,
        draws=BATCH,
        seed=result.scenario.seed + (batch << 32),
        redraw_background=case.other_background,
        progress=lambda _, fraction: stage.tick(fraction),
    )


def _audited_jy(result: ObservationResult, antenna: str | DataFile, steps: int, stage: Reporter) -> dict[str, float]:
    def audit() -> dict[str, float]:
        scene = result.plan.scene
        auditor = Auditor(
            scene.scenario.replace(antenna=antenna), scene.operator.constellation, [result.observation], steps
        )
        return {policy: each[0].mean_jy for policy, each in audit_plan(result.plan, auditor, stage).items()}

    return _once(result, (antenna, steps), audit)


def _once(result: ObservationResult, key: Hashable, compute: Callable[[], T]) -> T:
    """Remembered for as long as the result lives, so that the page and its report share the work."""
    known = _KNOWN.setdefault(result, {})
    if key not in known:
        known[key] = compute()
    return known[key]
