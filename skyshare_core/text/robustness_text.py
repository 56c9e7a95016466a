"""The protection findings in words and tables, the same on the command line, on the page and in the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from skyshare_core.analysis.robustness import FINE_STEPS, Case, Protection, antenna_key, planned_margin
from skyshare_core.formatting import flux_text, percent_text, share_text
from skyshare_core.radio.transmitter import holds_floor
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED
from skyshare_core.text.descriptions import antenna_text
from skyshare_core.text.verdict import errors_text, lacks_margin, policy_label, rejection_text

RISK_LIMIT = 0.02
"""A larger chance of breaking the threshold is marked."""

_CONVERGED = 0.02


class Cell(NamedTuple):
    text: str
    is_bad: bool = False


@dataclass(frozen=True)
class Section:
    """A section that is not yet computed has no rows."""

    name: str
    title: str
    lead: str = ""
    headings: tuple[str, ...] = ()
    rows: Sequence[Sequence[Cell]] = ()
    remark: str = ""
    gist: str = ""
    """The finding in one line, which stays in sight while the section is folded."""


def sections(found: Protection, policies: Sequence[str]) -> list[Section]:
    made = [make(found, policies) for make in (_chances, _floors, _antennas, _itu, _time_step)]
    return [each if found.is_assessed or each.name == "itu" else _not_assessed(found, each, policies) for each in made]


def answer_text(found: Protection, baseline: str = "") -> str:
    """Whether the limit holds if the prediction is wrong, in one sentence."""
    if not found.is_assessed:
        return "Not assessed: no beam was counted in this band, so there is nothing to test."
    errors = found.errors
    wrong = [f"the satellites are {errors.position_km:g} km off"] if errors.position_km else []
    if errors.pointing_deg:
        wrong.append(f"the dish points {errors.pointing_deg:g}° off")
    if not found.result.scenario.is_network:
        wrong.append("the far beams differ from our guess")
    condition = " and ".join(filter(None, [", ".join(wrong[:-1]), *wrong[-1:]])) or "the prediction is exact"
    limit = f"the limit of {found.result.observation.threshold_jy:g} Jy"
    if not found.cases:
        return f"Does {limit} hold if {condition}?"

    def held(policy: str) -> int:
        return found.trials - round(found.chance(found.cases[-1], policy).value * found.trials)

    caveat = "" if found.result.met else ", and it misses that limit even with no error"
    answer = f"If {condition}, SkySched's schedule holds {limit} in {held(SKYSCHED)} of {found.trials} trials{caveat}."
    if lacks_margin(found.result.scenario, baseline):
        answer += f" {POLICY_NAMES[baseline]}, planned with no margin for error, holds it in {held(baseline)}."
    return answer


def _not_assessed(found: Protection, section: Section, policies: Sequence[str]) -> Section:
    rows = [[Cell("Any case"), *(Cell("not assessed") for _ in policies)]]
    lead = "No beam was counted in this band, so there is nothing to test."
    return Section(section.name, section.title, lead, _headings(found, "", policies), rows)


def case_title(case: Case) -> str:
    return {
        "position": f"Satellites {case.errors.position_km:g} km off",
        "pointing": f"Pointing {case.errors.pointing_deg:g}° off",
        "background": "Other beams redrawn",
        "together": "All together",
        "exact": "No error",
    }[case.name]


def _chances(found: Protection, policies: Sequence[str]) -> Section:
    title = "How sure is it?"
    if not found.cases:
        return Section("chances", title)
    worst, planned = found.chance(found.cases[-1], SKYSCHED), planned_margin(found.result)
    is_guessed = found.cases[-1].other_background
    causes = errors_text(found.errors), "the operator's other beams redrawn" if is_guessed else ""
    cause = ", and ".join(filter(None, causes)) or "no error"
    lead = (
        f"With {cause}, SkySched's schedule breaks the threshold in "
        f"{round(worst.value * found.trials)} of {found.trials} trials: a chance of "
        f"{percent_text(worst.low)} to {percent_text(worst.high)} %. "
    )
    if not found.result.met:
        lead += "It is not met even with no error."
    else:
        lead += f"It was planned for {errors_text(planned)}." if planned else "It was planned for no error."
    rows = [
        [
            Cell(case_title(case)),
            *(Cell(share_text(each := found.chance(case, policy)), each.value > RISK_LIMIT) for policy in policies),
        ]
        for case in found.cases
    ]
    remark = (
        "In brackets, the 95 % confidence interval. Errors are Gaussian with this RMS, and beams still land on their "
        "cells."
    )
    if is_guessed:
        remark += " The other beams are those outside the region of interest, which SkyShare can only guess."
    return Section("chances", title, lead, _headings(found, "Chance of breaking it", policies), rows, remark)


def _floors(found: Protection, policies: Sequence[str]) -> Section:
    scenario, threshold_jy, floors_jy = found.result.scenario, found.result.observation.threshold_jy, found.floors_jy
    held = [floor_db for floor_db, means in floors_jy.items() if means[SKYSCHED] <= threshold_jy]
    lowest_db, highest_db = min(floors_jy), max(floors_jy)
    worst = f"At {highest_db} dB they give {flux_text(floors_jy[highest_db][SKYSCHED])} Jy."
    if holds_floor(scenario, highest_db):
        lead = f"The {antenna_text(scenario.antenna)} has a floor of its own, so this one changes nothing."
    elif len(held) == len(floors_jy):
        lead = f"SkySched's beams keep under the threshold with any floor from {lowest_db} to {highest_db} dB."
    elif held:
        lead = f"SkySched's beams keep under the threshold at {max(held)} dB, but not at the next floor up. {worst}"
    else:
        lead = f"SkySched's beams break the threshold even with a floor of {lowest_db} dB. {worst}"
    rows = [
        [
            Cell(f"{floor_db} dB{' (as planned)' if floor_db == scenario.sidelobe_floor_db else ''}"),
            *(Cell(flux_text(means[policy]), means[policy] > threshold_jy) for policy in policies),
        ]
        for floor_db, means in floors_jy.items()
    ]
    remark = (
        "Errors in an array's elements fill its nulls up to this level under the peak. No measurement of Starlink's "
        "was found, so every floor is an assumption. To rely on one, plan with it."
    )
    headings = _headings(found, "Mean EPFD (Jy)", policies)
    return Section("floor", "If the sidelobe floor is another", lead, headings, rows, remark)


def _antennas(found: Protection, policies: Sequence[str]) -> Section:
    title = "If the satellites' antenna is another"
    if not found.antennas_jy:
        return Section("antennas", title)
    antenna, threshold_jy = found.result.scenario.antenna, found.result.observation.threshold_jy
    planned = antenna_key(antenna)
    others_jy = [means[SKYSCHED] for name, means in found.antennas_jy.items() if name != planned]
    over = sum(mean_jy > threshold_jy for mean_jy in others_jy)
    gist = (
        f"The same beams break the threshold under {over} of the {len(others_jy)} other patterns, with up to "
        f"{flux_text(max(others_jy))} Jy."
        if over
        else f"The same beams keep under the threshold with all {len(others_jy)} other patterns."
    )
    rows = [
        [
            Cell(f"The {antenna_text(antenna)}, as planned" if name == planned else f"The {antenna_text(name)}"),
            *(Cell(flux_text(means[policy]), means[policy] > threshold_jy) for policy in policies),
        ]
        for name, means in found.antennas_jy.items()
    ]
    lead = f"{gist} To rely on one of them, plan with it." if over else gist
    return Section("antennas", title, lead, _headings(found, "Mean EPFD (Jy)", policies), rows, gist=gist)


def _itu(found: Protection, policies: Sequence[str]) -> Section:
    level, result = found.itu, found.result

    def row(name: str, flux_jy: float) -> list[Cell]:
        above_db, isotropic_db = level.above_db(flux_jy), level.at_0_dbi_db(flux_jy)
        distance = Cell("none" if above_db is None else f"{above_db:+z.1f} dB", flux_jy > level.main_beam_jy)
        isotropic = Cell("none" if isotropic_db is None else f"{isotropic_db:.1f}")
        return [Cell(name), Cell(flux_text(flux_jy)), distance, isotropic]

    rows = [row("RA.769 level", level.main_beam_jy), row("Threshold", result.observation.threshold_jy)]
    if found.is_assessed:
        rows += [row(policy_label(result, policy), result.policies[policy].mean_jy) for policy in policies]
    headings = "", "EPFD (Jy)", "Above the level", "At 0 dBi, dB(W/m²/Hz)"
    gist = f"RA.769 puts harm at {flux_text(level.main_beam_jy)} Jy for this dish and band"
    if found.is_assessed:
        ratio = result.skysched.mean_jy / level.main_beam_jy
        gist += f", and SkySched's result is {f'{_times_text(ratio)} times' if ratio > 1 else 'under'} that"
    gist += "."
    return Section("itu", "Against the ITU's level", _itu_lead(found), headings, rows, _itu_remark(found), gist)


def _itu_lead(found: Protection) -> str:
    result, level_jy = found.result, found.itu.main_beam_jy
    threshold_jy, mean_jy = result.observation.threshold_jy, result.skysched.mean_jy
    sentences = [
        "RA.769 calls interference harmful when it adds a tenth to the noise left after "
        f"{found.itu.integration_s:,} s: here {flux_text(level_jy)} Jy."
    ]
    if not found.is_assessed:
        sentences.append("This band was not assessed, so whether it is harmed is unknown.")
    elif mean_jy > level_jy:
        sentences.append(
            f"SkySched's result is {_times_text(mean_jy / level_jy)} times that, so by this method harmful."
        )
    elif any(doubt.code == "leakage" for doubt in result.doubts):
        sentences.append("What was counted is under that, but leakage was not counted.")
    else:
        sentences.append("SkySched's result is under that, so by this method it is not harmful.")
    if threshold_jy > 1.005 * level_jy:  # a preset is rounded to three digits
        sentences.append(f"Meeting the threshold of {threshold_jy:g} Jy is not meeting the ITU's criterion.")
    sentences.append(rejection_text({key: each.required_rejection_db for key, each in result.policies.items()}))
    return " ".join(sentences).rstrip()


def _itu_remark(found: Protection) -> str:
    level = found.itu
    inputs = (
        f"{level.bandwidth_hz / 1e6:,.6g} MHz at {level.frequency_ghz:.4g} GHz, {level.integration_s:,} s and "
        f"{level.tsys_k:g} K"
    )
    if level.row_db is not None:
        source = f"This is ITU-R RA.769's own row for {inputs}, which it publishes as {level.row_db:g} dB(W/m²/Hz)."
    else:
        source = f"This is the method of ITU-R RA.769 applied to {inputs}, and no legal limit."
    return (
        f"{source} Here it is {flux_text(level.isotropic_jy)} Jy at 0 dBi. EPFD is referred to the main beam, "
        "so the level is divided by the dish's peak gain; the last column multiplies it back."
    )


def _time_step(found: Protection, policies: Sequence[str]) -> Section:
    title = "Is the time step fine enough?"
    if not found.fine_jy:
        return Section("step", title)
    coarse_jy = [found.result.policies[policy].mean_jy for policy in policies]
    fine_jy = [found.fine_jy[policy] for policy in policies]
    changes = [fine / coarse - 1 if coarse else 0.0 for coarse, fine in zip(coarse_jy, fine_jy, strict=True)]
    largest, threshold_jy = max(map(abs, changes)), found.result.observation.threshold_jy
    lead = f"An audit at a tenth of the step moves the mean by at most {100 * largest:.2f} %."
    if coarse_jy[0] <= threshold_jy < fine_jy[0]:
        lead += " That takes SkySched just over the threshold: plan with a margin to be safe."
    rows = [
        [Cell("Every second"), *(Cell(flux_text(each)) for each in coarse_jy)],
        [Cell(f"{FINE_STEPS} times a second"), *(Cell(flux_text(each)) for each in fine_jy)],
        [Cell("Change"), *(Cell(f"{100 * change:+z.2f} %", abs(change) >= _CONVERGED) for change in changes)],
    ]
    return Section("step", title, lead, _headings(found, "Mean EPFD (Jy)", policies), rows)


def _headings(found: Protection, first: str, policies: Sequence[str]) -> tuple[str, ...]:
    return first, *(policy_label(found.result, policy) for policy in policies)


def _times_text(ratio: float) -> str:
    return flux_text(float(f"{ratio:.3g}"))
