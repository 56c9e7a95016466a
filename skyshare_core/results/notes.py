"""The sentences that go with a result."""

from skyshare_core.audit.findings import Audit
from skyshare_core.formatting import flux_text
from skyshare_core.planning.boresight import TUNED, set_by_hand
from skyshare_core.planning.plan import Plan
from skyshare_core.radio.link import is_in_band
from skyshare_core.scenario import SKYSCHED, TBA, UNPROTECTED, Scenario

ADVICE = "What may help"
"""Begins the end of a reason, which lists changes that no run has tried."""

_RA1631_MIN_WAVELENGTHS = 100


def out_of_band_text(scenario: Scenario) -> str:
    downlink = f"{scenario.downlink_low_ghz:g}-{scenario.downlink_high_ghz:g} GHz"
    return (
        f"The observed band does not overlap the downlink ({downlink}). Leakage counts only if `leakage_db` is given."
    )


def observation_notes(plan: Plan, k: int) -> tuple[str, ...]:
    scenario, exposure = plan.scene.scenario, plan.exposures[k]
    observation = exposure.target.observation
    notes = [*plan.scene.operator.constellation.notes, *exposure.target.notes, *plan.notes(k)]
    notes += [note for _, other in plan.scene.others for note in other.operator.constellation.notes]
    notes += _table_notes(scenario)
    if not is_in_band(observation, scenario):
        notes.append(out_of_band_text(scenario))
    elif exposure.band.share and exposure.aperture_wavelengths < _RA1631_MIN_WAVELENGTHS:
        notes.append("The dish is under 100 wavelengths across, which is outside the range of its RA.1631 pattern.")
    return tuple(notes)


def _table_notes(scenario: Scenario) -> tuple[str, ...]:
    """What was assumed about an antenna that is a file."""
    table, floor_db = scenario.gain_table, scenario.sidelobe_floor_db
    if not table or floor_db is None or table.lowest_db >= floor_db:
        return table.notes if table else ()
    return (
        *table.notes,
        f"The antenna's table falls to {table.lowest_db:.1f} dB, so an even floor was added that lifts it to "
        f"{floor_db:g} dB there. `sidelobe_floor_db` sets that level.",
    )


def shortfall(plan: Plan, k: int, policy: str, audit: Audit) -> str:
    """Why this policy does not meet the threshold, and what may help."""
    if audit.met:
        return ""
    if audit.faults:
        return f"The audit rejects the schedule. {audit.faults[0].message}"
    level = f"{audit.mean_jy:,.3g} Jy" if audit.mean_jy < 100 else f"{audit.mean_jy:,.0f} Jy"
    by_hand = set_by_hand(plan.scene.scenario) != TUNED
    if policy == UNPROTECTED:
        return f"With no protection the mean is {level}."
    if (others_jy := float(audit.others_jy.mean())) >= audit.threshold_jy:
        names = " and ".join(name for name, each in audit.operators_jy.items() if each[0].any())
        # The paper's rule withdraws the satellites near the pointing whatever the limit, and that may cost cells.
        spared = "no cell was given up" if plan.scene.scenario.is_network else "it was planned with no limit"
        return (
            f"The beams of {names} alone give {flux_text(others_jy)} Jy, which is over the threshold. No schedule of "
            f"Starlink's can meet it, so {spared}. {ADVICE}: setting `other_policy` to share."
        )
    if policy == TBA and by_hand:
        return f"With the parameters set by hand the mean is {level}."
    if policy != SKYSCHED:
        return f"No setting of the angles and of the zone that it is allowed gets the mean below {level}."
    if not (obstacle := plan.obstacle(k, others_jy)):
        return f"The audit finds a mean of {level}, more than the planner expected."
    remedies = ", ".join((f"a threshold above {level}", *obstacle.remedies))
    return (
        f"{obstacle.cause} alone give a mean of {level}, with every cell that adds to it dark; that is the least that "
        f"this region and boresight angle allow. {ADVICE}: {remedies}, or a larger dish."
    )
