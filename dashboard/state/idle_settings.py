"""The settings that do nothing in a given scenario, so that the page need not show them."""

from skyshare_core import Scenario
from skyshare_core.inputs.datafile import DataFile


def suits_traffic(name: str, scenario: Scenario) -> bool:
    return name not in (("max_roi_km",) if scenario.is_network else ("load", "moves_per_lost_cell"))


def bears_on_result(name: str, scenario: Scenario) -> bool:
    if name.startswith("s1528") or name == "peak_gain_dbi":
        return scenario.antenna == "s1528"
    if name.startswith("array"):
        return scenario.antenna in ("array", "envelope", "symmetric")
    if name.startswith("terminal"):
        return scenario.is_network or isinstance(scenario.demand, DataFile)  # a network's loss is given in Mbit/s
    if name == "subscriber_mbps":
        return isinstance(scenario.demand, DataFile)
    if name in ("other_elements", "other_policy", "other_share"):
        return scenario.other_operators != "none"
    if name == "demand_level":
        return scenario.is_network or scenario.demand in ("uniform", "land")
    return name != "baseline" and suits_traffic(name, scenario)
