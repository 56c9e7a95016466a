"""What `run` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import Any

import pandas as pd

from skyshare_core.results import files, orders, result_tables
from skyshare_core.results.doubts import PROTECTED
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.results.summary import summarise
from skyshare_core.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of `run`: the `scenario` that was asked for, and the figures of each of its `observations`.

    The tables are pandas DataFrames with the columns of the result files, and are built on first use.
    """

    scenario: Scenario = field(repr=False)
    observations: tuple[ObservationResult, ...]

    @property
    def met(self) -> bool:
        """Whether SkySched passed the audit at every telescope."""
        return all(observation.met for observation in self.observations)

    @property
    def protected(self) -> bool:
        """Whether every telescope's verdict is Protected: in band, met, and with no doubt."""
        return all(observation.verdict_text == PROTECTED for observation in self.observations)

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return summarise(self.scenario, self.observations)

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """A row for each observation and policy."""
        rows = [
            {"observation": each.id, "policy": policy, **vars(figures)}
            for each in self.observations
            for policy, figures in each.policies.items()
        ]
        return pd.DataFrame(rows)

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """A row for each policy, window and listed cell: those that change or lie near, or the paper's RoI."""
        return _joined(result_tables.schedule_parts(self.observations))

    @cached_property
    def background(self) -> pd.DataFrame:
        """A row for each policy, window and beam that `schedule` leaves out: some 65,000 a policy and window."""
        return _joined(result_tables.background_parts(self.observations))

    @cached_property
    def orders(self) -> pd.DataFrame:
        """What the operators must change in each window, for SkySched's schedule to hold."""
        return _joined(orders.order_parts(self.observations))

    @cached_property
    def epfd(self) -> pd.DataFrame:
        """The audit's EPFD: a row for each observation, policy and slot."""
        return _joined(result_tables.epfd_parts(self.observations))

    @cached_property
    def frontier(self) -> pd.DataFrame:
        """The interference that SkySched reaches against the cells that it gives up and moves."""
        return _joined(result_tables.frontier_parts(self.observations))

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """The faintest detectable flux against integration time, for each observation and policy."""
        return _joined(result_tables.sensitivity_parts(self.observations))

    def save(self, directory: str | PathLike[str], *, with_background: bool = False) -> None:
        """Write the result files into `directory`, creating it if need be and replacing an earlier set.

        `with_background` adds every beam that `schedule` leaves out, which is large. A failure raises `InputError`.
        """
        files.save(files.contents(self.summary(), self.observations, with_background), directory)


def _joined(parts: Iterator[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts, ignore_index=True)
