"""Seeded problems of changing a schedule, and an exact integer program for them that shares no code with SkySched."""

import numpy as np
from ortools.linear_solver import pywraplp

from skyshare_core.solvers.change_problem import ChangeProblem, ChangeWindow, Options


class MadeUp:
    """`jy[w]` is (telescopes, requests, satellites), and NaN where the satellite cannot serve the request."""

    def __init__(self, seed, cells=40, satellites=6, channels=1, telescopes=1, load=0.8, demand="even", slots=(2, 1)):
        rng = np.random.default_rng(seed)
        beams = {
            "even": np.full(cells, 0.45),
            "mixed": np.where(rng.random(cells) < 0.8, 0.6, 0.1) * rng.uniform(0.7, 1, cells),
            "several": rng.choice([0.3, 0.5, 0.8, min(1.6, channels)], cells),
        }[demand]
        counts = np.ceil(beams).astype(int)
        self.cell = np.repeat(np.arange(cells), counts)
        self.share, self.slots = 1 / counts[self.cell], np.array(slots)
        self.demand = beams[self.cell] * self.share
        self.capacity = max(self.demand.sum() / load / satellites / channels, self.demand.max())
        self.factors = rng.choice([0.0, 0.3, 1.0], (telescopes, channels))
        self.factors[np.arange(telescopes), rng.integers(channels, size=telescopes)] = 1
        self.may_change = np.ones(len(self.cell), bool)
        self.jy, self.seats = [], []
        for _ in slots:
            in_sight = rng.random((cells, satellites)) < min(0.7, 8 / satellites)
            loudness = rng.lognormal(0, 1.5, (telescopes, cells, 1)) * rng.lognormal(0, 1, (telescopes, 1, satellites))
            jy = (loudness * rng.lognormal(0, 1.5, (telescopes, cells, satellites))).astype(np.float32)
            self.jy.append(np.where(in_sight, jy, np.nan)[:, self.cell])
            self.seats.append(self._lot(rng, in_sight[self.cell]))

    def _lot(self, rng, in_sight):
        room = np.full((in_sight.shape[1], self.factors.shape[1]), self.capacity)
        rows, channels = np.full(len(self.cell), -1, np.int32), np.zeros(len(self.cell), np.int8)
        for i in rng.permutation(len(self.cell)):
            fits = in_sight[i][:, None] & (room >= self.demand[i])
            fits[:, channels[(self.cell == self.cell[i]) & (rows >= 0)]] = False
            if fits.any():
                rows[i], channels[i] = rng.choice(np.argwhere(fits))
                room[rows[i], channels[i]] -= self.demand[i]
        return rows, channels, room

    def beams_jy(self, w, rows, channels):
        whole_jy = self.jy[w][:, np.arange(len(rows)), rows]
        return np.where(rows >= 0, whole_jy * self.demand * self.factors[:, channels], 0.0)

    def unprotected_jy(self):
        return sum(self.beams_jy(w, *seats[:2]).sum(axis=1) for w, seats in enumerate(self.seats))

    def problem(self, move_cost):
        def window(w):
            def options(places):
                which, rows = np.nonzero(np.isfinite(self.jy[w][0, places]))
                first = np.searchsorted(which, np.arange(len(places) + 1))
                return Options(first, rows.astype(np.int32), self.jy[w][:, places[which], rows])

            rows, channels, room = self.seats[w]
            kept_jy, may_change = self.beams_jy(w, rows, channels).astype(np.float32), self.may_change & (rows >= 0)
            telescopes = np.arange(len(self.factors))
            return ChangeWindow(telescopes, rows, channels, room, may_change, kept_jy, self.factors, options)

        beam = (np.arange(len(self.cell)) - np.searchsorted(self.cell, self.cell)).astype(np.int16)
        observed = np.tile(self.slots / self.slots.sum(), (len(self.factors), 1))
        return ChangeProblem(self.demand, self.share, beam, move_cost, self.slots, observed, window)

    def judged(self, changes, move_cost):
        """The objective and the levels of an answer, which must keep every rule on beams."""
        objective, levels_jy = 0.0, 0.0
        for w, (places, new_rows, new_channels) in enumerate(changes):
            rows, channels = (each.copy() for each in self.seats[w][:2])
            assert (rows[places] >= 0).all() and self.may_change[places].all()
            rows[places], channels[places] = new_rows, new_channels
            lit, load = rows >= 0, np.zeros_like(self.seats[w][2])
            np.add.at(load, (rows[lit], channels[lit]), self.demand[lit])
            assert load.max() <= self.capacity + 1e-6
            assert len(set(zip(self.cell[lit], channels[lit], strict=True))) == lit.sum()
            objective += self.slots[w] * self.share[places] @ np.where(new_rows < 0, 1, move_cost) / self.slots.sum()
            levels_jy += self.beams_jy(w, rows, channels).sum(axis=1)
        return objective, levels_jy

    def optimum(self, limits_jy, move_cost, gap=0.0):
        """The best objective found, which is proved to be within `gap` of the least."""
        solver = pywraplp.Solver.CreateSolver("SCIP")
        objective, limits = solver.Objective(), [solver.Constraint(0, 1) for _ in limits_jy]
        for w, (rows, channels, room) in enumerate(self.seats):
            beams = {seat: solver.Constraint(0, self.capacity + 1e-9) for seat in np.ndindex(room.shape)}
            once = {key: solver.Constraint(0, 1) for key in np.ndindex(self.cell[-1] + 1, room.shape[1])}
            for i in np.flatnonzero(rows >= 0):
                cost, one = self.slots[w] * self.share[i] / self.slots.sum() / move_cost, solver.Constraint(1, 1)
                if self.may_change[i]:
                    one.SetCoefficient(lost := solver.BoolVar(""), 1)
                    objective.SetCoefficient(lost, cost)
                for s, channel in beams:
                    is_home = (s, channel) == (rows[i], channels[i])
                    shares = self.jy[w][:, i, s] * self.demand[i] * self.factors[:, channel] / limits_jy
                    if (shares <= 1).all() and (is_home or self.may_change[i]):
                        one.SetCoefficient(taken := solver.BoolVar(""), 1)
                        objective.SetCoefficient(taken, 0 if is_home else cost * move_cost)
                        beams[s, channel].SetCoefficient(taken, self.demand[i])
                        once[self.cell[i], channel].SetCoefficient(taken, 1)
                        for limit, share in zip(limits, shares, strict=True):
                            limit.SetCoefficient(taken, float(share))
        parameters = pywraplp.MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, gap)
        solver.SetTimeLimit(60_000)
        assert solver.Solve(parameters) == solver.OPTIMAL
        return objective.Value() * move_cost
