"""Finds the price of each telescope's limit at which a stretch of windows just keeps them all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.solvers.priced_window import PricedWindow
from skyshare_core.solvers.seating import Seating
from skyshare_core.threads import parallel_map

T = TypeVar("T")

MAX_PRICED = 1_500_000
"""Requests times telescopes in one stretch. Each holds some seventy options."""

_MOST_STEPS = 60
_LARGEST_STEP, _SMALLEST_STEP = 1.4, 1e-3  # in the price's logarithm
_UNSPENT = 1e-3
_REGRETS = (0.02, 0.3, np.inf)
_PARALLEL_PAIRS = 200_000  # with fewer, starting threads takes longer than the work


class TooManyPricedError(Exception):
    """The stretch must be cut shorter to fit in memory."""


@dataclass(frozen=True)
class Trial:
    """A schedule for the stretch, and the prices that it was made at."""

    prices: Floats
    seatings: list[Seating]
    lost: float
    moved: float
    levels_jy: Floats
    objective: float


@dataclass(frozen=True)
class Search:
    windows: Sequence[PricedWindow]
    limits_jy: Floats
    move_cost: float
    tick: Callable[[], None]

    def each(self, work: Callable[[int], T], is_slow: bool = False) -> list[T]:
        self.tick()
        if is_slow or sum(len(each.priced.rows) for each in self.windows) > _PARALLEL_PAIRS:
            return parallel_map(work, range(len(self.windows)), lambda _: self.tick())
        return [work(w) for w in range(len(self.windows))]

    def trial(self, prices: Floats, seatings: list[Seating]) -> Trial:
        sums = np.sum([window.totals(seats) for window, seats in zip(self.windows, seatings, strict=True)], axis=0)
        return Trial(prices, seatings, sums[0], sums[1], sums[2:], sums[0] + self.move_cost * sums[1])

    def holds(self, trial: Trial) -> bool:
        return bool((trial.levels_jy <= self.limits_jy).all())

    def at(self, prices: Floats, start: Sequence[Seating | None], losses: Trial | None = None) -> Trial:
        """The schedule that these prices make of `start`. With `losses`, it loses the same cells as that."""
        windows = self.windows
        wanted = [window.worth_pricing(prices) for window in windows]
        if any(map(len, wanted)):
            counts = (
                (len(each.places) + len(more)) * len(each.window.telescopes)
                for each, more in zip(windows, wanted, strict=True)
            )
            if len(windows) > 1 and sum(counts) > MAX_PRICED:
                raise TooManyPricedError
            self.each(lambda w: windows[w].price(wanted[w]), is_slow=True)
        return self.trial(
            prices, self.each(lambda w: windows[w].improved(start[w], prices, losses.seatings[w] if losses else None))
        )

    def auctioned(self, prices: Floats, unit: float) -> tuple[list[Seating], list[Floats]]:
        """Each window's seating with swaps, and its rents."""
        found = self.each(lambda w: self.windows[w].auctioned(prices, unit), is_slow=True)
        return [seats for seats, _ in found], [rent for _, rent in found]

    def settle(self, prices: Floats, step: float, start: Sequence[Seating | None]) -> tuple[Trial, Trial | None]:
        """The best schedule found that keeps the limits, and the last that did not."""
        best, over = self._settled(prices, step, start, None, np.inf)
        assert best, "At high enough prices, every request that is heard is lost."
        return best, over

    def with_losses(self, losses: Trial, start: Sequence[Seating | None], to_beat: float) -> Trial | None:
        """A schedule that loses the same cells as this one. The search gives up once that costs more than `to_beat`."""
        return self._settled(losses.prices, 0.1, start, losses, to_beat)[0]

    def _settled(
        self, prices: Floats, step: float, start: Sequence[Seating | None], losses: Trial | None, to_beat: float
    ) -> tuple[Trial | None, Trial | None]:
        """Each price moves toward its own limit, by a step that halves when it overshoots. One price is bisected."""
        steps, last, has_turned = np.full(len(prices), step), np.zeros(len(prices)), np.zeros(len(prices), bool)
        best, over, again = None, None, 0.5 if len(prices) == 1 else 1.2
        for _ in range(_MOST_STEPS):
            trial = self.at(prices, start, losses)
            if self.holds(trial):
                best = trial if not best or trial.objective <= best.objective else best
                if prices @ (self.limits_jy - trial.levels_jy) <= _UNSPENT * trial.objective:
                    return self._spent(best), over
            else:
                over = trial
                if not best and trial.objective >= to_beat:
                    return None, over
            direction = np.where(trial.levels_jy > self.limits_jy, 1.0, -1.0)
            has_turned |= direction * last < 0
            growth = np.where(direction * last < 0, 0.5, np.where(has_turned, again, 1.6))
            steps, last = np.minimum(steps * np.where(last, growth, 1), _LARGEST_STEP), direction
            is_idle = (direction < 0) & (prices * self.limits_jy < _UNSPENT**2 * trial.objective)
            if ((steps < _SMALLEST_STEP) | is_idle).all():
                break
            prices = prices * np.exp(direction * steps * ~is_idle)

        # The prices may have ended just short of some limits, so from here on only those are raised.
        steps[:], to_beat = _SMALLEST_STEP, min(to_beat, best.objective if best else np.inf)
        while not self.holds(trial) and trial.objective < to_beat and not (losses and steps.max() > _LARGEST_STEP):
            is_over = trial.levels_jy > self.limits_jy
            steps[is_over] *= 2
            trial = self.at(trial.prices * np.exp(np.minimum(steps, _LARGEST_STEP) * is_over), start, losses)
        if self.holds(trial) and (not best or trial.objective < best.objective):
            best = trial
        return best and self._spent(best), over

    def _spent(self, trial: Trial) -> Trial:
        """With what is left of the limits spent on undoing changes, the most worthwhile first."""
        left_jy = (self.limits_jy - trial.levels_jy) * (1 - 1e-9)
        seatings = [window.seated(seats) for window, seats in zip(self.windows, trial.seatings, strict=True)]
        for most_regret in _REGRETS:
            for window, seats in zip(self.windows, seatings, strict=True):
                window.undo_changes(seats, trial.prices, left_jy, most_regret)
        spent = self.trial(trial.prices, seatings)
        return spent if self.holds(spent) else trial

    def bound(self, prices: Floats, rents: Sequence[Floats] | None = None) -> float:
        """No schedule of the stretch that keeps its limits has a lower objective."""
        parts = self.each(lambda w: self.windows[w].bound(prices, rents[w] if rents else None), is_slow=True)
        return float(sum(parts) - prices @ self.limits_jy)
