"""A result in plain sentences: the verdict, its cost, and whose limit causes it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from skyshare_core.analysis.robustness import ItuLevel
from skyshare_core.analysis.towns import towns_losing_service
from skyshare_core.arrays import Floats
from skyshare_core.formatting import count_text, flux_text, percent_text
from skyshare_core.planning.margin import Margin
from skyshare_core.planning.today import DEPLOYED_DARK_CELLS, DEPLOYED_INNER_DEG, DEPLOYED_OUTER_DEG, Level
from skyshare_core.radio.transmitter import holds_floor
from skyshare_core.results.doubts import NOT_ASSESSED, Doubt
from skyshare_core.results.notes import ADVICE, out_of_band_text
from skyshare_core.results.observation_result import ObservationResult, PolicyResult
from skyshare_core.results.result import Result
from skyshare_core.results.whole_schedule import lost_beside, over_the_schedule
from skyshare_core.scenario import DTBA, POLICY_NAMES, SKYSCHED, TBA, UNPROTECTED, Scenario
from skyshare_core.text.costs import cells_text, cost_clause, cost_text, load_text
from skyshare_core.text.descriptions import antenna_text

_TUNED = (TBA, DTBA)
_TOWNS_NAMED = 5


@dataclass(frozen=True)
class Verdict:
    headline: str
    """One of the four verdicts."""
    sentence: str
    reason: str
    """Why the threshold is not met, and what may help. Empty when it is met."""
    doubts: tuple[Doubt, ...]
    caveat: str
    """What a met threshold rests on. Empty for any other."""


def verdict(result: ObservationResult, baseline: str) -> Verdict:
    """The limit is this telescope's. The cells are those of the whole schedule, which others may share."""
    limit, own = f"{result.observation.threshold_jy:g} Jy", over_the_schedule(result, SKYSCHED)
    if result.verdict_text == NOT_ASSESSED:
        return Verdict(NOT_ASSESSED, out_of_band_text(result.scenario), "", result.doubts, "")
    if own.met:
        telescopes = len(result.plan.scene.targets)
        whose = f" for the {telescopes} telescopes together" if result.scenario.is_network else " in the joint region"
        cost = cost_text(own, result.scenario) + (whose if result.joint_with else "")
        sentence = f"SkySched would keep mean interference under {limit}, with {cost}."
    elif own.mean_jy > result.observation.threshold_jy:
        sentence = f"SkySched's mean of {flux_text(own.mean_jy)} Jy is {margin_text(own)} the limit of {limit}."
    else:
        sentence = "SkySched's schedule fails the audit."
    if baseline in result.policies:
        sentence += f" {comparison_text(result, baseline)}"
    reason = with_advice_marked(own.reason)
    return Verdict(result.verdict_text, sentence, reason, result.doubts, _caveat(result) if own.met else "")


def with_advice_marked(reason: str) -> str:
    """For the terminal, which gives a reason's advice without trying it."""
    return reason.replace(f"{ADVICE}:", f"{ADVICE}, though no run has tried it:")


def without_advice(reason: str) -> str:
    """For the page, which offers only the remedies that it has tried."""
    return reason.partition(ADVICE)[0].rstrip()


def errors_text(errors: Margin) -> str:
    position = [f"{errors.position_km:g} km of position error"] if errors.position_km else []
    return " and ".join(position + ([f"{errors.pointing_deg:g}° of pointing error"] if errors.pointing_deg else []))


def lacks_margin(scenario: Scenario, policy: str) -> bool:
    """Whether this is a baseline that is tuned to exact predictions, while SkySched allows for errors."""
    return policy in _TUNED and bool(Margin.of(scenario))


def avoids_frequencies(result: ObservationResult) -> bool:
    """Whether the baselines switch off only some channels, because the band covers only those."""
    return len(result.plan.scene.classes) > 1


def policy_label(result: ObservationResult, policy: str) -> str:
    """The policy's name for a table or a legend, saying what it is in this result."""
    if policy == UNPROTECTED:
        return f"{POLICY_NAMES[policy]} (one draw)"
    if policy in _TUNED and avoids_frequencies(result):
        return f"Frequency avoidance ({POLICY_NAMES[policy]})"
    return POLICY_NAMES[policy]


def towns_text(result: ObservationResult, policy: str) -> str:
    """The towns that lose service at some time, such as "Gothenburg, Borås and 3 more". Empty if none does."""
    towns = towns_losing_service(result, policy)
    more = f" and {len(towns) - _TOWNS_NAMED:,} more" if len(towns) > _TOWNS_NAMED else ""
    return ", ".join(towns[:_TOWNS_NAMED]) + more


def rejection_text(needed_db: Mapping[str, float | None]) -> str:
    """From each policy's `required_rejection_db`. Empty if none has one."""
    parts = [
        f"{level_db:.1f} dB with {'no protection' if policy == UNPROTECTED else POLICY_NAMES[policy]}"
        for policy, level_db in needed_db.items()
        if level_db is not None
    ]
    if not parts:
        return ""
    if all(level_db == 0 for level_db in needed_db.values()):
        return "The limit would hold even if the satellites' filters rejected nothing of this band."
    return f"To meet the limit with no cell lost, the satellites' filters must reject this band by {', '.join(parts)}."


def level_text(level: Level) -> str:
    """The median of the draws first, such as "56.0 Jy (12.1 to 230 in 9 draws of 10), over the limit in every draw"."""
    spread = (
        f"{flux_text(level.median_jy)} Jy ({flux_text(level.low_jy)} to {flux_text(level.high_jy)} in 9 draws of 10)"
    )
    if level.holds:
        return f"{spread}, so the limit holds"
    if level.share_within:
        return f"{spread}, within the limit in only {percent_text(level.share_within)} % of draws"
    return f"{spread}, over the limit in every draw"


def deployed_text(result: ObservationResult) -> str:
    return (
        f"TBA as deployed ({DEPLOYED_INNER_DEG:g}° inner angle, {DEPLOYED_DARK_CELLS} dark cells, and an assumed "
        f"{DEPLOYED_OUTER_DEG:g}° outer angle) gives {level_text(result.today.tba_as_deployed)}."
    )


def comparison_text(result: ObservationResult, baseline: str) -> str:
    if baseline == UNPROTECTED:
        return f"With no protection the mean is {level_text(result.today.unprotected)}."
    other, scenario = over_the_schedule(result, baseline), result.scenario
    name = f"{'Frequency' if avoids_frequencies(result) else 'Boresight'} avoidance ({POLICY_NAMES[baseline]})"
    if not other.met:
        return f"{name} misses the limit{'' if result.met else ' too'}, at {flux_text(other.mean_jy)} Jy."
    if baseline == DTBA:
        how = "retuned in every window"
    elif None in (scenario.tba_inner_deg, scenario.tba_outer_deg, scenario.tba_zone_km):
        how = "widened to meet this limit"
    else:
        how = "as set by hand"
    if lacks_margin(scenario, baseline):
        how += " with no margin for error"
    return f"{name}, {how}, {cost_clause(other, scenario)}."


def _caveat(result: ObservationResult) -> str:
    scenario, floor_db = result.scenario, result.scenario.sidelobe_floor_db
    sizes = ((scenario.position_error_km, " km in position"), (scenario.pointing_error_deg, "° in pointing"))
    errors = [f"{size:g}{unit}" for size, unit in sizes if size]
    allowed = f"errors of {' and '.join(errors)}" if errors else "exact orbits and pointing"
    floor = "" if floor_db is None or holds_floor(scenario, floor_db) else f" with a {floor_db:g} dB sidelobe floor"
    leakage = "" if scenario.leakage_db is None else f", leakage {scenario.leakage_db:g} dB under the downlink"
    # Presets are rounded to three digits, so one may stand just over the level that it was taken from.
    is_lax = result.observation.threshold_jy > 1.005 * ItuLevel.of(result.observation, scenario).main_beam_jy
    whose = "This is your limit, not the ITU's. " if is_lax else ""
    load = f", a network {load_text(scenario)}" if scenario.is_network else ""
    return f"{whose}The result assumes the {antenna_text(scenario.antenna)}{floor}{leakage}{load}, and {allowed}."


def cooperation_text(result: ObservationResult) -> str:
    """Whose cooperation the result rests on, and what each gives up. Empty with no other operator."""
    sentences = []
    for name, figures in result.operators.items():
        if figures.muted_beams:
            rests = "This rests on" if result.met else "This is with"
            sentences.append(
                f"{rests} {name} muting {count_text(figures.muted_beams)} of its {figures.beams:,.0f} beams in sight "
                f"on average, which takes its part from {flux_text(figures.unmuted_jy)} "
                f"to {flux_text(figures.mean_jy)} Jy."
            )
        elif figures.mean_jy:
            sentences.append(f"{name} adds {flux_text(figures.mean_jy)} Jy to the mean, and mutes nothing.")
    return " ".join(sentences)


def margin_text(figures: PolicyResult) -> str:
    """Such as "1.2 dB under". Empty when there is no interference."""
    if figures.margin_db is None:
        return ""
    size = abs(figures.margin_db)
    number = f"{size:.1f}" if size >= 0.95 else f"{size:.2f}" if size >= 0.01 else "<0.01"
    return f"{number} dB {'under' if figures.margin_db >= 0 else 'over'}"


def telescope_names(result: Result) -> dict[str, str]:
    """By observation id: the site's name, or the id where a site has several observations."""
    names = [each.observation.site_name for each in result.observations]
    counts = Counter(names)
    return {
        each.id: name if counts[name] == 1 else each.id for each, name in zip(result.observations, names, strict=True)
    }


def joint_text(result: Result, focus: ObservationResult, baseline: str | None = None) -> str:
    """Whose limits cause the cost of a shared schedule. Empty for a telescope on its own."""
    if not focus.joint_with:
        return ""
    names = telescope_names(result)
    missed = [
        names[each.id] for each in partners(result, focus) if baseline in _TUNED and not each.policies[baseline].met
    ]
    return _blame(focus, names) + (
        f" {POLICY_NAMES[str(baseline)]} misses the limit at {', '.join(missed)}." if missed else ""
    )


def joint_gist(result: Result, focus: ObservationResult) -> str:
    """The main point of `joint_text`, in one sentence. Empty unless a shared schedule has a cost to explain."""
    if focus.joint_with and focus.scenario.is_network:
        whose = _costly_thresholds(focus, telescope_names(result))
        return f"SkySched makes its changes for {whose}." if whose else ""
    if not focus.joint_with or not (lost := over_the_schedule(focus, SKYSCHED).displaced):
        return ""
    given_up, causes = min(over_the_schedule(focus, SKYSCHED).unserved, lost), []
    if moved := round(lost - given_up, 9):
        causes.append(f"{count_text(moved)} only trade places with cells that had no beam anyway")
    if given_up:
        whose = _costly_thresholds(focus, telescope_names(result)) or "the thresholds"
        causes.append(f"it gives up {count_text(given_up)} for {whose}")
    return f"Of the cells that SkySched loses, on average {', and '.join(causes)}."


def _costly_thresholds(focus: ObservationResult, names: dict[str, str]) -> str:
    """Such as "the thresholds of Torun 32 m (70%), Medicina 32 m (30%)". Empty if none has a cost."""
    telescopes = [names[target.observation.id] for target in focus.plan.scene.targets]
    shares = np.array([focus.plan.facts(SKYSCHED, k)["cost_share"] for k in range(len(telescopes))])
    whose = [f"{name} ({share:.0%})" for share, name in _largest(shares / (shares.sum() or 1), telescopes, 0.005)]
    return f"the {'threshold' if len(whose) == 1 else 'thresholds'} of {', '.join(whose)}" if whose else ""


def _blame(focus: ObservationResult, names: dict[str, str]) -> str:
    plan, lost = focus.plan, over_the_schedule(focus, SKYSCHED).displaced
    telescopes = [names[target.observation.id] for target in plan.scene.targets]
    opening = f"One schedule for {len(telescopes)} telescopes"
    if focus.scenario.is_network:
        return f"{opening}: each cell is counted once, whichever of them it is changed for."
    if not lost:
        return f"{opening}: no threshold costs a cell."
    given_up = min(over_the_schedule(focus, SKYSCHED).unserved, lost)
    reason = f", for {whose}" if (whose := _costly_thresholds(focus, names)) else ""
    gap = plan.facts(SKYSCHED, 0)["gap_cells"]
    best = (
        f"At best {count_text(gap)} of those could be saved."
        if gap
        else "No schedule for these regions gives up fewer."
    )
    if given_up == lost:
        return f"{opening} gives up {cells_text(lost)}{reason}. {best}"

    beside = ", ".join(
        f"{count_text(n)} beside {name}" for n, name in _largest(lost_beside(plan, SKYSCHED), telescopes, 0)
    )
    shortage = (
        "would lack a beam somewhere in the region anyway, and that shortage is moved to where beams interfere most."
    )
    if not given_up:
        return f"{opening} loses {cells_text(lost)}: {beside}. As many {shortage}"
    moved = count_text(round(lost - given_up, 9))
    return (
        f"{opening} loses {cells_text(lost)}: {beside}. Of that number, {moved} {shortage} "
        f"It gives up the other {count_text(given_up)}{reason}. {best}"
    )


def _largest(values: Floats, names: list[str], above: float) -> list[tuple[float, str]]:
    pairs = sorted(zip(values.tolist(), names, strict=True), reverse=True)
    return [(value, name) for value, name in pairs if value > above]


def partners(result: Result, focus: ObservationResult) -> list[ObservationResult]:
    ids = focus.joint_with
    return [each for each in result.observations if each.id in ids]
