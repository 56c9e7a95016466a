"""A result as a readable comparison of the policies."""

from skyshare_core.cli.terminal import VERDICT_STYLES, console, print_doubts, print_line, table
from skyshare_core.formatting import count_text, flux_text, percent_text
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.results.observation_result import ObservationResult, tba_rule
from skyshare_core.scenario import SKYSCHED, UNPROTECTED
from skyshare_core.text import descriptions
from skyshare_core.text.costs import cells_text, load_text, second_cost
from skyshare_core.text.orbits_used import others_text
from skyshare_core.text.verdict import (
    cooperation_text,
    deployed_text,
    level_text,
    policy_label,
    rejection_text,
    towns_text,
    verdict,
)


def print_comparison(result: ObservationResult) -> None:
    observation = result.observation
    position = descriptions.position_text(observation)
    console().print(f"{observation.site_name}: {observation.diameter_m:g} m at {position}", style="bold")
    for label, text in _facts(result).items():
        print_line(f"  {label:<13}{text}")
    if result.verdict_text != NOT_ASSESSED:  # its table would show every policy as met
        _print_policies(result)
    console().print()

    baseline = result.scenario.policies[1]
    found = verdict(result, "" if baseline == UNPROTECTED else baseline)  # the unprotected level stands above
    print_line(f"{found.headline}: {found.sentence} {found.reason}".rstrip(), style=VERDICT_STYLES[found.headline])
    print_doubts(found.doubts)
    rejection = rejection_text({policy: each.required_rejection_db for policy, each in result.policies.items()})
    for line in filter(None, (rejection, cooperation_text(result), found.caveat)):
        print_line(f"  {line}")


def _facts(result: ObservationResult) -> dict[str, str]:
    scenario = result.scenario
    load = f" at an assumed {load_text(scenario)}" if scenario.is_network else ""
    floor = "no" if scenario.sidelobe_floor_db is None else f"{scenario.sidelobe_floor_db:g} dB"
    facts = {
        "Observation": descriptions.observation_text(result),
        "Orbits": descriptions.constellation_text(result),
        "Assumptions": f"{scenario.assumptions}: {descriptions.antenna_text(scenario.antenna)}, "
        f"{floor} sidelobe floor, {scenario.channels} channels, {scenario.window_s} s windows, "
        f"{getattr(scenario.demand, 'name', scenario.demand)} demand{load}, seed {scenario.seed}",
    }
    if result.operators:
        facts["Others"] = others_text(result)
    if result.verdict_text == NOT_ASSESSED:
        return facts
    facts |= _changes(result) if scenario.is_network else _region(result)
    if scenario.position_error_km or scenario.pointing_error_deg:
        facts["Planned for"] = (
            f"{scenario.position_error_km:g} km position, {scenario.pointing_error_deg:g}° pointing error"
        )
    if result.joint_with:
        facts["Jointly with"] = ", ".join(result.joint_with)
    if optimality := _optimality(result):
        facts["Optimality"] = optimality
    if rule := tba_rule(result):
        facts["TBA"] = f"inner {rule.inner_deg:g}°, outer {rule.outer_deg:g}°, zone {rule.zone_km:,.0f} km"
    return facts


def _changes(result: ObservationResult) -> dict[str, str]:
    roi = result.roi
    changed = f"SkySched changes {cells_text(roi.cells)} at some time, up to {roi.radius_km:,.0f} km away"
    return {"Changes": changed if roi.cells else "none is needed" if result.met else "none"}


def _region(result: ObservationResult) -> dict[str, str]:
    roi = result.roi
    return {
        "Region": f"{roi.cells:,} cells within {roi.radius_km:,g} km, and satellites within {roi.phi_deg:g}° of the "
        f"pointing; {flux_text(roi.reserve_jy)} Jy reserved for beams outside"
    }


def _optimality(result: ObservationResult) -> str:
    facts = result.plan.facts(SKYSCHED, result.telescope)
    if not result.scenario.is_network:
        return f"at most {count_text(facts['gap_cells'])} more cells could be served" if facts["gap_cells"] else ""
    if not (result.met and facts["objective"]):
        return ""
    share = round(facts["gap_cells"] / facts["objective"], 9)
    least = f"another could cost at most {percent_text(share)} % less" if share else "no schedule costs less"
    return f"{least}, counting {result.scenario.moves_per_lost_cell:,g} moves as one lost cell"


def _print_policies(result: ObservationResult) -> None:
    is_network, second = result.scenario.is_network, second_cost(result.scenario)
    costs = "Lost\ncells", "\nMbit/s" if is_network else "\nkm²", f"{second.done.capitalize()}\n{second.noun}s"
    rows = table("Policy", "Met", "Mean\nJy", "Peak\nJy", "Margin\ndB", *costs, text_columns=2)
    for policy, each in result.policies.items():
        if policy == UNPROTECTED:  # it costs nothing, and its level is given below, over many draws
            continue
        rows.add_row(
            policy_label(result, policy),
            "yes" if each.met else "NO",
            flux_text(each.mean_jy),
            flux_text(each.peak_jy),
            "∞" if each.margin_db is None else f"{each.margin_db:+.2f}",
            count_text(each.displaced),
            count_text(each.lost_mbps) if is_network else f"{each.displaced_km2:,.0f}",
            count_text(second.of(each)),
        )
    console().print(rows)
    print_line(f"  {'Cells' if is_network else 'Cells and beams'} are means over the observation.")
    for policy in result.policies:
        if towns := towns_text(result, policy):
            print_line(f"  Towns that lose service under {policy_label(result, policy)}: {towns}.")
    if lacking := result.skysched.unserved_by_capacity:
        where = "of all the ground in sight" if is_network else "of the region"
        print_line(f"  Beams run short: {cells_text(lacking)} {where} would be dark with no telescope too.")
    print_line(f"  With no protection the mean is {level_text(result.today.unprotected)}.")
    print_line(f"  {deployed_text(result)}")
