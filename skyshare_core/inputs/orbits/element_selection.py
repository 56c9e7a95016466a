"""Picks, from the element sets of a file, the satellites of one observation."""

import hashlib
from collections.abc import Callable
from copy import copy
from datetime import UTC, datetime
from math import hypot
from typing import NamedTuple

import numpy as np
from sgp4.api import Satrec

from skyshare_core.arrays import Bools, Ints
from skyshare_core.cache import Cache
from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.inputs.orbits.element_sets import EARTH_RADIUS_KM, ElementSet, from_epoch_days, to_epoch_days
from skyshare_core.inputs.orbits.fleet_names import fly_with, is_placeholder, is_starlink

WARN_AGE_DAYS = 3
MAX_AGE_DAYS = 30
_BACKWARD_HOURS = 2
_NEWEST_PERCENT = 10
_LOWEST_RADIUS_KM = EARTH_RADIUS_KM + 100
_HIGHEST_OVER_APOGEE = 1.1
_BYTES_PER_SET = 1200  # mostly its Satrec
_CACHE_BYTES_PER_SET = 400  # about ten selections


class _Picked(NamedTuple):
    """The element sets that pass a name filter."""

    rows: Ints
    notes: tuple[str, ...] = ()
    unnamed_left_out: int = 0


class Elements:
    """Every element set of one file. `at` picks those that suit an observation."""

    def __init__(self, sets: list[ElementSet], source: str, sha256: str, modelled: bool, is_tle: bool = False) -> None:
        sets = sorted(sets)
        self.source, self.sha256, self.modelled, self._is_tle = source, sha256, modelled, is_tle
        self.notes: tuple[str, ...] = ()
        self._table = np.array([elements[:-2] for elements in sets])
        self._decay_days = np.array([elements.decay_days for elements in sets])
        self._numbers = self._table[:, 0].astype(np.int64)
        self._epoch_days = self._table[:, 1]
        self._refuse_twins()
        self.satellites = len(np.unique(self._numbers))
        self._names = [elements.name.casefold() for elements in sets]
        self._satrecs = [elements.satrec() for elements in sets]
        self._apogee_km = np.array([(1 + satrec.alta) * EARTH_RADIUS_KM for satrec in self._satrecs])
        self._orbits = np.column_stack((self._table[:, 4], self._apogee_km - EARTH_RADIUS_KM))
        self._is_named = self._satellites_whose_name(lambda name: not is_placeholder(name))
        self._is_starlink = self._satellites_whose_name(is_starlink)
        self._cache = Cache(_CACHE_BYTES_PER_SET * len(sets) + 2**16)
        self.nbytes = _BYTES_PER_SET * len(sets) + sum(map(len, self._names)) + self._cache.limit_bytes
        self.default_start = from_epoch_days(float(np.median(self._epoch_days[self._picked("", True).rows])))
        """The median epoch of the satellites used by default, to the second."""

    def with_notes(self, notes: tuple[str, ...]) -> "Elements":
        """The same elements, with these notes ahead of each constellation's own."""
        twin = copy(self)
        twin.notes = notes
        return twin

    @property
    def has_names(self) -> bool:
        """Placeholders do not count."""
        return bool(self._is_named.any())

    @property
    def is_mixed(self) -> bool:
        """Whether it names other satellites than Starlink's."""
        return bool((self._is_named & ~self._is_starlink).any())

    def holds(self, name_filter: str) -> bool:
        """Whether some satellite's name contains this text."""
        wanted = name_filter.casefold()
        return self._cache.get(("holds", wanted), lambda: any(wanted in name for name in self._names))

    def at(
        self, when: datetime, name_filter: str = "", allow_stale: bool = False, is_whole_fleet: bool = False
    ) -> Constellation:
        """The satellites in orbit at `when`, each with the element set that predicts that time best.

        `name_filter` keeps the names that contain it, in any letter case. Empty means Starlink if the catalogue is
        mixed, and "*" means everything. For Starlink, or where the filter `is_whole_fleet`, new objects that have no
        name yet count too if they fly with the named ones.
        """
        when = when if when.tzinfo else when.replace(tzinfo=UTC)
        name_filter = name_filter.strip()
        key = (None if self.modelled else when, name_filter, allow_stale, is_whole_fleet, self.notes)
        return self._cache.get(
            key, lambda: self._select(when, self._picked(name_filter, is_whole_fleet or not name_filter), allow_stale)
        )

    def _select(self, when: datetime, picked: _Picked, allow_stale: bool) -> Constellation:
        rows, notes = picked.rows, [*self.notes, *picked.notes]
        age_days, stale_sets = None, 0
        if not self.modelled:
            day = to_epoch_days(when)
            best = self._best_sets(rows, day)
            if repeats := len(rows) - len(best):
                notes.append(
                    f"Left out {_count(repeats, 'duplicate')}, preferring the last epoch before the observation."
                )
            ages_days = day - self._epoch_days[best]
            age_days = float(np.median(ages_days))
            notes += self._age_notes(age_days, int((np.abs(ages_days) > MAX_AGE_DAYS).sum()), allow_stale)
            rows = best[self._in_orbit(best, day)]
            stale_sets = int((np.abs(day - self._epoch_days[rows]) > WARN_AGE_DAYS).sum())
            if not len(rows):
                raise InputError(
                    f"{self.source}: by these elements, every satellite has decayed at {when:%Y-%m-%d}.", "elements"
                )
            if decayed := len(best) - len(rows):
                notes.append(f"Left out {_count(decayed, 'satellite')} as decayed at the time of the observation.")
        numbers = self._numbers[rows]
        numbers.flags.writeable = False
        real = rows[:0] if self.modelled else rows
        return Constellation(
            key=hashlib.sha256(self._table[rows].tobytes()).hexdigest(),
            source=self.source,
            sha256=self.sha256,
            modelled=self.modelled,
            numbers=numbers,
            satrecs=tuple(map(self._satrecs.__getitem__, rows.tolist())),
            age_days=age_days,
            notes=tuple(notes),
            stale_sets=stale_sets,
            named_otherwise=int((self._is_named & ~self._is_starlink)[real].sum()),
            unnamed_orbits=self._orbits[real[~self._is_named[real]]],
            unnamed_left_out=picked.unnamed_left_out,
            is_tle=self._is_tle,
        )

    def _refuse_twins(self) -> None:
        """Sets with one number and epoch would be dropped as duplicates, though they may be different satellites."""
        same = np.flatnonzero((np.diff(self._table[:, :2], axis=0) == 0).all(axis=1))
        _, _, revs, _, inclination, node, perigee, anomaly, _ = (self._table[same + 1] - self._table[same]).T
        apart_deg = np.abs((np.array([inclination, node, perigee + anomaly]) + 180) % 360 - 180).max(axis=0)
        if (differ := same[(apart_deg > 1) | (np.abs(revs) > 0.1)]).size:
            raise InputError(
                f"{self.source}: catalogue number {self._numbers[differ[0]]} has different orbits at one epoch. "
                "Give each satellite a number of its own.",
                "elements",
            )

    def _picked(self, name_filter: str, is_whole_fleet: bool) -> _Picked:
        return self._cache.get(
            ("picked", name_filter, is_whole_fleet), lambda: self._filter(name_filter, is_whole_fleet)
        )

    def _filter(self, name_filter: str, is_whole_fleet: bool) -> _Picked:
        everything = _Picked(np.arange(len(self._names)))
        if name_filter == "*" or (self.modelled and not name_filter):
            return everything
        if name_filter:
            wanted = name_filter.casefold()
            keep = self._satellites_whose_name(lambda name: wanted in name)
            if not keep.any():
                cause = "no satellite's name contains" if any(self._names) else "the file has no names to match with"
                raise InputError(f"{self.source}: {cause} {quoted(name_filter)}.", "name_filter")
            which = f"whose name contains {quoted(name_filter)}"
        else:
            keep, which = self._is_starlink, "named Starlink"
            if not keep.any() or not self.is_mixed:
                return everything
        if keep.all():
            return everything
        kept, unnamed = len(np.unique(self._numbers[keep])), self._newly_launched(keep)
        used, new = f"{_count(kept, 'satellite')} {which}", len(np.unique(self._numbers[unnamed]))
        if new and is_whole_fleet:
            keep, used, new = keep | unnamed, f"{used} and {new:,} with no name yet in the same orbits", 0
        note = f"Using the {used}, of {self.satellites:,} objects. The name filter * takes them all."
        return _Picked(np.flatnonzero(keep), (note,), new)

    def _newly_launched(self, fleet: Bools) -> Bools:
        """The sets of objects with no name that fly with this fleet. A placeholder that is years old is not one."""
        if self.modelled:
            return np.zeros_like(fleet)
        is_new = self._numbers >= np.percentile(self._numbers[fleet], 100 - _NEWEST_PERCENT, method="lower")
        is_blank = ~self._satellites_whose_name(bool)
        alike = ~fleet & ~self._is_named & (is_new | is_blank) & fly_with(self._orbits, self._orbits[fleet])
        return np.isin(self._numbers, self._numbers[alike])

    def _satellites_whose_name(self, passes: Callable[[str], bool]) -> Bools:
        """Mark every element set of a satellite if the name in any of them passes, since early ones may lack it."""
        return np.isin(self._numbers, self._numbers[np.fromiter(map(passes, self._names), bool)])

    def _best_sets(self, rows: Ints, day: float) -> Ints:
        """Sets are fitted forward, so a satellite's last one before `day` wins unless it is stale. Else its nearest."""
        ages_days = day - self._epoch_days[rows]
        is_second_best = (ages_days < -1e-8) | (ages_days > WARN_AGE_DAYS)  # a TLE's epoch has eight decimals
        rows = rows[np.lexsort((np.abs(ages_days), is_second_best, self._numbers[rows]))]
        return rows[np.diff(self._numbers[rows], prepend=-1) != 0]

    def _age_notes(self, age_days: float, stale_sets: int, allow_stale: bool) -> list[str]:
        gap = f"{abs(age_days):,.1f} days " + ("old at" if age_days > 0 else "newer than") + " the observation"
        if abs(age_days) > MAX_AGE_DAYS and not allow_stale:
            raise InputError(
                f"{self.source}: the elements are {gap}, past the limit of {MAX_AGE_DAYS} days. Use elements nearer "
                "that date, or use `allow_stale` to run anyway.",
                "allow_stale",
            )
        if abs(age_days) > WARN_AGE_DAYS:
            return [f"The elements are {gap}. Past {WARN_AGE_DAYS} days, do not rely on the predicted passes."]
        far = f"The elements of {_count(stale_sets, 'satellite')} are over {MAX_AGE_DAYS} days from the observation."
        return [*backward_notes(age_days, "the"), *([far] if stale_sets else [])]

    def _in_orbit(self, rows: Ints, day: float) -> Bools:
        """SGP4 reports a decayed satellite as such for some days only. Then its drag polynomial changes sign, and
        the orbit swells back through plausible radii to absurd ones. So check the radius, and halfway there too."""
        satrecs = [self._satrecs[row] for row in rows.tolist()]
        minutes = ((day - self._epoch_days[rows]) * 1440).tolist()
        radius_km = np.fromiter(map(_radius_km, satrecs, minutes), float)
        plausible = (radius_km >= _LOWEST_RADIUS_KM) & (radius_km <= _HIGHEST_OVER_APOGEE * self._apogee_km[rows])
        return plausible & (day <= self._decay_days[rows])


def backward_notes(age_days: float | None, whose: str) -> list[str]:
    """A warning if most element sets date from hours after the observation. `whose` is "the", or such as "OneWeb's"."""
    if age_days is None or (hours := -24 * age_days) < _BACKWARD_HOURS:
        return []
    return [
        f"Most of {whose} element sets are {int(hours):,} hours or more newer than the observation. They predict the "
        "past worse than the future, so the margin (`position_error_km`) may not cover them. Use an earlier release."
    ]


def _radius_km(satrec: Satrec, minutes: float) -> float:
    """The distance from the Earth's centre, or zero if SGP4 fails at that time or halfway to it."""
    error, position_km, _ = satrec.sgp4_tsince(minutes)
    return 0.0 if error or satrec.sgp4_tsince(minutes / 2)[0] else hypot(*position_km)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
