"""A result as a readable comparison of the policies."""

from skyshare_core.cli.terminal import VERDICT_STYLES, console, print_doubts, print_line, table
from skyshare_core.formatting import count_text, flux_text
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.results.observation_result import ObservationResult, tba_rule
from skyshare_core.scenario import SKYSCHED, UNPROTECTED
from skyshare_core.text import descriptions
from skyshare_core.text.verdict import (
    cells_text,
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
    scenario, roi, plan = result.scenario, result.roi, result.plan
    floor = "no" if scenario.sidelobe_floor_db is None else f"{scenario.sidelobe_floor_db:g} dB"
    facts = {
        "Observation": descriptions.observation_text(result),
        "Orbits": descriptions.constellation_text(result),
        "Assumptions": f"{scenario.assumptions}: {descriptions.ANTENNA_NAMES[scenario.antenna]}, "
        f"{floor} sidelobe floor, {scenario.channels} channels, {scenario.window_s} s windows, "
        f"{getattr(scenario.demand, 'name', scenario.demand)} demand, seed {scenario.seed}",
    }
    if result.operators:
        facts["Others"] = "; ".join(
            each.orbits if each.orbits.startswith(name) else f"{name}, from {each.orbits}"
            for name, each in result.operators.items()
        )
    if result.verdict_text == NOT_ASSESSED:
        return facts
    facts["Region"] = (
        f"{roi.cells:,} cells within {roi.radius_km:,g} km, and satellites within {roi.phi_deg:g}° of the pointing; "
        f"{flux_text(roi.reserve_jy)} Jy reserved for beams outside"
    )
    if scenario.position_error_km or scenario.pointing_error_deg:
        facts["Planned for"] = (
            f"{scenario.position_error_km:g} km position, {scenario.pointing_error_deg:g}° pointing error"
        )
    if result.joint_with:
        facts["Jointly with"] = ", ".join(result.joint_with)
    if gap_cells := plan.facts(SKYSCHED, result.telescope)["gap_cells"]:
        facts["Optimality"] = f"at most {count_text(gap_cells)} more cells could be served"
    if rule := tba_rule(result):
        facts["TBA"] = f"inner {rule.inner_deg:g}°, outer {rule.outer_deg:g}°, zone {rule.zone_km:,.0f} km"
    return facts


def _print_policies(result: ObservationResult) -> None:
    headings = ("Mean\nJy", "Peak\nJy", "Margin\ndB", "Lost\ncells", "\nkm²", "Withheld\nbeams")
    rows = table("Policy", "Met", *headings, text_columns=2)
    for policy, each in result.policies.items():
        rows.add_row(
            policy_label(result, policy),
            "yes" if each.met else "NO",
            flux_text(each.mean_jy),
            flux_text(each.peak_jy),
            "∞" if each.margin_db is None else f"{each.margin_db:+.2f}",
            count_text(each.displaced),
            f"{each.displaced_km2:,.0f}",
            count_text(each.withheld_beams),
        )
    console().print(rows)
    print_line("  Cells and beams are means over the observation.")
    for policy in result.policies:
        if towns := towns_text(result, policy):
            print_line(f"  Towns that lose service under {policy_label(result, policy)}: {towns}.")
    if lacking := result.skysched.unserved_by_capacity:
        print_line(f"  Beams run short here: {cells_text(lacking)} of the region would be dark with no telescope too.")
    print_line(f"  With no protection the mean is typically {level_text(result.today.unprotected)}.")
    print_line(f"  {deployed_text(result)}")
