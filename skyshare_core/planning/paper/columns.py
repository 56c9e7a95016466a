"""The columns of a window's cost table: one for each satellite in sight and each group of its channels."""

from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.radio.channels import ChannelClasses
from skyshare_core.sky.visibility import Visibility
from skyshare_core.solvers.table import Table


@dataclass(frozen=True)
class Columns:
    """A satellite's columns lie together. Arrays are (columns,)."""

    classes: ChannelClasses
    groups: tuple[tuple[int, ...], ...]
    """The channels of each of a satellite's columns."""
    demand: float
    """That of every cell, where a group has several channels."""
    rows: Ints
    """The satellite's row in the window's tracks."""
    channel: Ints
    """The group's first channel."""
    capacity: Floats
    """In beams."""

    @staticmethod
    def of(classes: ChannelClasses, rows: Ints, demand: Floats) -> "Columns":
        """Equal cells fill a class's channels one after another, so a class is one column and the flow stays exact.

        Unequal cells that fit a class in sum may not fit its channels, so then each channel is a column.
        """
        plan, level = classes.plan, float(demand.max(initial=0.0)) or 1.0
        groups = classes.members
        if len(demand) and np.ptp(demand):
            groups = tuple((channel,) for channel in range(len(plan.beams)))
        beams = [len(plan.in_turn(group, level)) * level if group[1:] else plan.beams[group[0]] for group in groups]
        channel, capacity = np.tile([group[0] for group in groups], len(rows)), np.tile(beams, len(rows))
        return Columns(classes, groups, level, np.repeat(rows, len(groups)), channel, capacity.astype(float))

    def table(self, visible: Visibility, values: Floats) -> Table:
        """From a value for each pair of cell and satellite, which each of that satellite's columns then has."""
        first, column, width = visible.first, visible.column, len(self.groups)
        if width > 1:
            column = (column[:, None] * np.uint32(width) + np.arange(width, dtype=np.uint32)).ravel()
            first, values = first * np.uint32(width), np.repeat(values, width)
        return Table(first, column, values, len(self.rows))

    def beams(self, assignment: Ints) -> tuple[Ints, Ints]:
        """Each cell's satellite, as a row of the tracks or -1, and its channel."""
        rows = np.append(self.rows, -1).astype(np.int32)[assignment]
        channels, served = np.append(self.channel, 0).astype(np.int8)[assignment], assignment >= 0
        if len(self.groups) < len(self.classes.plan.beams):
            channels[served] = self.classes.deal(rows[served], self.classes.of_channel[channels[served]], self.demand)
        return rows, channels
