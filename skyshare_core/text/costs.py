"""What a policy costs, in words. Cells lost come first, and the second figure depends on the kind of traffic."""

from typing import NamedTuple

from skyshare_core.analysis.sweeps import Outcome
from skyshare_core.formatting import count_text
from skyshare_core.results.observation_result import PolicyResult
from skyshare_core.scenario import Scenario

Figures = PolicyResult | Outcome


class SecondCost(NamedTuple):
    field: str
    """Of a `PolicyResult`."""
    noun: str
    done: str
    does: str
    meaning: str

    @property
    def title(self) -> str:
        return f"{self.noun}s {self.done}"

    def of(self, figures: Figures) -> float:
        return float(getattr(figures, self.field))


MOVED = SecondCost("moved", "cell", "moved", "moves", "Cells that keep service, but from another satellite or channel")
WITHHELD = SecondCost("withheld_beams", "beam", "withheld", "withholds", "Beams that stay dark outside the region")


def second_cost(scenario: Scenario) -> SecondCost:
    return MOVED if scenario.is_network else WITHHELD


def cost_text(figures: Figures, scenario: Scenario, with_rate: bool = True) -> str:
    """Such as "2 cells lost (930 Mbit/s) and 41 cells moved"."""
    second = second_cost(scenario)
    lost = f"{_amount(figures.displaced, 'cell')} lost{_rate(figures, scenario) if with_rate else ''}"
    return f"{lost} and {_amount(second.of(figures), second.noun)} {second.done}{_on_average(figures, second)}"


def cost_clause(figures: Figures, scenario: Scenario) -> str:
    """The same after a policy's name, such as "loses 2 cells (930 Mbit/s) and moves 41 cells"."""
    second = second_cost(scenario)
    lost = f"loses {_amount(figures.displaced, 'cell')}{_rate(figures, scenario)}"
    return f"{lost} and {second.does} {_amount(second.of(figures), second.noun)}{_on_average(figures, second)}"


def cells_text(count: float) -> str:
    return f"{count_text(count)} {'cell' if count == 1 else 'cells'}"


def load_text(scenario: Scenario) -> str:
    """Such as "load of 0.8". Other settings may scale the one that the user gave."""
    scaled = f" (scaled to {scenario.scaled_load:.3g})" if scenario.scaled_load != scenario.load else ""
    return f"load of {scenario.load:g}{scaled}"


def _amount(count: float, noun: str) -> str:
    return f"{count_text(count)} {noun}{'' if count == 1 else 's'}" if count else f"no {noun}"


def _rate(figures: Figures, scenario: Scenario) -> str:
    """The paper's traffic loses beams outside its region too, so the rate of its lost cells would mislead."""
    return f" ({count_text(figures.lost_mbps)} Mbit/s)" if scenario.is_network and figures.displaced else ""


def _on_average(figures: Figures, second: SecondCost) -> str:
    """The counts are always means over time, which needs saying where one shows a fraction."""
    return " on average" if "." in count_text(figures.displaced) + count_text(second.of(figures)) else ""
