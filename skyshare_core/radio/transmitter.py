"""The EPFD kernel: the flux density that one spot beam lays on the telescope, before the telescope's own gain.

flux = F × (d_cell / d_telescope)² × G_tx(telescope) / G_tx(cell)      [Jy, within the beam's channel]
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.extending import overload, register_jitable

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.radio.link import JANSKY, from_db
from skyshare_core.radio.s1528 import add_s1528_gains
from skyshare_core.radio.tabulated import TabulatedTransmitter, add_gains, step_place
from skyshare_core.scenario import Scenario

ARRAY, ENVELOPE, SYMMETRIC, S1528 = range(4)
_PATTERNS = {"array": ARRAY, "envelope": ENVELOPE, "symmetric": SYMMETRIC, "s1528": S1528}
_BLOCK = 2032  # points at a time, so that they stay in the processor's cache
_VECTOR_BYTES = 64  # a vector loop is slow on what it leaves over, so it is given whole vectors of this size
_X, _Y, _Z, _ALONG, _ACROSS, _LEVEL, _TOTAL = range(7)  # the rows of a block of points
_UNMOVED = np.zeros((1, 3))
_FAST = {"contract", "reassoc", "arcp", "nsz"}

Vector = tuple[float, float, float]


class Transmitter(NamedTuple):
    """The settings that the kernels read, for a built-in pattern."""

    pattern: int
    flux_jy: float
    """What power control holds at the served cell."""
    full_power_km2: float
    """The squared range beyond which the EIRP cap keeps a beam from holding that flux."""
    along: float
    across: float
    peak_dbi: float
    half_beam_rad: float
    sidelobe_db: float
    floor: float
    """What errors in the elements add to the product of the array factors. S.1528 has a floor of its own."""

    @classmethod
    def of(cls, scenario: Scenario) -> "AnyTransmitter":
        if table := scenario.gain_table:
            return TabulatedTransmitter.of(table, *_power(scenario), _floor(scenario))
        return cls.built_in(scenario)

    @classmethod
    def built_in(cls, scenario: Scenario) -> "Transmitter":
        return cls(
            _PATTERNS[str(scenario.antenna)],
            *_power(scenario),
            float(scenario.array_along),
            float(scenario.array_across),
            scenario.peak_gain_dbi,
            math.radians(scenario.s1528_half_beam_deg),
            scenario.s1528_sidelobe_db,
            _floor(scenario),
        )


AnyTransmitter = Transmitter | TabulatedTransmitter


def holds_floor(scenario: Scenario, floor_db: float) -> bool:
    """Whether the antenna has a floor of its own, to which this one would add nothing."""
    table = scenario.gain_table
    return table.lowest_db >= floor_db if table else scenario.antenna == "s1528"


def _power(scenario: Scenario) -> tuple[float, float]:
    """A transmitter's `flux_jy` and `full_power_km2`."""
    flux = from_db(scenario.pfd_db)
    full_power_m2 = from_db(scenario.max_eirp_dbw) / (4 * math.pi * flux * scenario.channel_mhz * 1e6)
    return flux / JANSKY, full_power_m2 / 1e6


def _floor(scenario: Scenario) -> float:
    return 0.0 if scenario.sidelobe_floor_db is None else from_db(scenario.sidelobe_floor_db)


@register_jitable(forceinline=True, fastmath=_FAST)
def _sin_pi(x: float) -> float:
    """±sin(πx) to 3e-11, by a Chebyshev fit: unlike the library's sine, this vectorises. It keeps x's precision."""
    real, a = type(x), x - np.rint(x)
    b = a * a
    tail = real(-0.5992521864819006) + b * (real(0.08205035003144684) + b * real(-0.007028303652380903))
    return a * (real(3.141592653536129) + b * (real(-5.1677127645927206) + b * (real(2.550163317932369) + b * tail)))


@register_jitable(forceinline=True, fastmath=_FAST)
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _add_flux(tx: AnyTransmitter, *where: Any) -> None:
    """To the block's totals, add `weight` × the flux from one satellite at one moment for a beam on each point."""
    (_add_table_flux if isinstance(tx, TabulatedTransmitter) else _add_built_in_flux)(tx, *where)  # type: ignore[arg-type]


@overload(_add_flux, jit_options={"error_model": "numpy", "fastmath": _FAST}, strict=False)
def _compiled_add_flux(tx: Any, *where: Any) -> Any:
    """The same choice, made while compiling."""
    return _add_table_flux if tx.instance_class is TabulatedTransmitter else _add_built_in_flux


def _add_table_flux(
    tx: TabulatedTransmitter, satellite: Vector, _: Vector, telescope: Vector, weight: float, block: Floats, count: int
) -> None:
    sx, sy, sz = satellite
    to_telescope = telescope[0] - sx, telescope[1] - sy, telescope[2] - sz
    telescope_km2 = _dot(to_telescope, to_telescope)
    scale = weight * tx.flux_jy / telescope_km2
    for i in range(count):  # a loop of its own, which vectorises
        to_cell = block[_X, i] - sx, block[_Y, i] - sy, block[_Z, i] - sz
        cell_km2 = _dot(to_cell, to_cell)
        block[_ALONG, i] = step_place(_dot(to_cell, to_telescope) / math.sqrt(cell_km2 * telescope_km2))
        block[_LEVEL, i] = scale * min(cell_km2, tx.full_power_km2)
    add_gains(tx, block[_ALONG], block[_LEVEL], block[_TOTAL], count)


def _add_built_in_flux(
    tx: Transmitter, satellite: Vector, velocity: Vector, telescope: Vector, weight: float, block: Floats, count: int
) -> None:
    """The loops work in the block's precision, so each number that enters them is first made `real`."""
    real: Any = block.dtype.type
    sx, sy, sz = satellite
    tx_, ty, tz = telescope[0] - sx, telescope[1] - sy, telescope[2] - sz
    telescope_km2 = tx_ * tx_ + ty * ty + tz * tz
    inverse = 1 / math.sqrt(telescope_km2)
    tx_, ty, tz = tx_ * inverse, ty * inverse, tz * inverse
    scale, full_power_km2 = weight * tx.flux_jy / telescope_km2, tx.full_power_km2

    if tx.pattern == S1528:
        for i in range(count):
            dx, dy, dz = block[_X, i] - sx, block[_Y, i] - sy, block[_Z, i] - sz
            cell_km2 = dx * dx + dy * dy + dz * dz
            block[_ALONG, i] = max(1 - (dx * tx_ + dy * ty + dz * tz) / math.sqrt(cell_km2), 0.0)
            block[_LEVEL, i] = scale * min(cell_km2, full_power_km2)
        add_s1528_gains(tx, block[_ALONG], block[_LEVEL], block[_TOTAL], count)
        return

    # The geometry and the array factors have a loop each: as one, they are too long for the processor to overlap.
    # The first leaves half the difference in direction cosine along each axis, and the flux at the pattern's peak.
    if tx.pattern == SYMMETRIC:
        for i in range(count):
            dx, dy, dz = block[_X, i] - sx, block[_Y, i] - sy, block[_Z, i] - sz
            cell_km2 = dx * dx + dy * dy + dz * dz
            ahead = max(dx * tx_ + dy * ty + dz * tz, 0.0)
            block[_ALONG, i] = block[_ACROSS, i] = math.sqrt(max((1 - ahead * ahead / cell_km2) / 8, 1e-24))
            block[_LEVEL, i] = scale * min(cell_km2, full_power_km2)
    else:
        # The array's axes: n to the Earth's centre, u along the velocity, v across it. u and v are half a unit long.
        inverse = -1 / math.sqrt(sx * sx + sy * sy + sz * sz)
        nx, ny, nz = sx * inverse, sy * inverse, sz * inverse
        sink = velocity[0] * nx + velocity[1] * ny + velocity[2] * nz
        ux, uy, uz = velocity[0] - sink * nx, velocity[1] - sink * ny, velocity[2] - sink * nz
        inverse = 0.5 / math.sqrt(ux * ux + uy * uy + uz * uz)
        ux, uy, uz = ux * inverse, uy * inverse, uz * inverse
        vx, vy, vz = ny * uz - nz * uy, nz * ux - nx * uz, nx * uy - ny * ux
        telescope_u, telescope_v = real(tx_ * ux + ty * uy + tz * uz), real(tx_ * vx + ty * vy + tz * vz)
        level, cap_km2, least = real(scale * max(tx_ * nx + ty * ny + tz * nz, 0.0)), real(full_power_km2), real(1e-12)
        s, n = (real(sx), real(sy), real(sz)), (real(nx), real(ny), real(nz))
        u, v = (real(ux), real(uy), real(uz)), (real(vx), real(vy), real(vz))
        for i in range(count):
            to_cell = block[_X, i] - s[0], block[_Y, i] - s[1], block[_Z, i] - s[2]
            cell_km2, down_km = _dot(to_cell, to_cell), _dot(to_cell, n)
            of_both = real(1) / (np.sqrt(cell_km2) * down_km)  # one division gives the inverse of each
            block[_ALONG, i] = max(abs(telescope_u - _dot(to_cell, u) * (of_both * down_km)), least)
            block[_ACROSS, i] = max(abs(telescope_v - _dot(to_cell, v) * (of_both * down_km)), least)
            block[_LEVEL, i] = level * min(cell_km2, cap_km2) * cell_km2 * of_both

    along, across, floor = real(tx.along), real(tx.across), real(tx.floor)
    if tx.pattern == ENVELOPE:  # beyond the main lobe, the nulls are filled
        lobe_u, lobe_v = math.sin(math.pi / (2 * along)), math.sin(math.pi / (2 * across))
        for i in range(count):
            sine_u, sine_v = _sin_pi(block[_ALONG, i]), _sin_pi(block[_ACROSS, i])
            ripple_u = 1.0 if abs(sine_u) > lobe_u else _sin_pi(along * block[_ALONG, i])
            ripple_v = 1.0 if abs(sine_v) > lobe_v else _sin_pi(across * block[_ACROSS, i])
            factor = ripple_u * ripple_v / (along * across * sine_u * sine_v)
            block[_TOTAL, i] += block[_LEVEL, i] * (factor * factor + floor)
    else:
        for i in range(count):
            a, b = block[_ALONG, i], block[_ACROSS, i]
            factor = _sin_pi(along * a) * _sin_pi(across * b) / (along * across * _sin_pi(a) * _sin_pi(b))
            block[_TOTAL, i] += block[_LEVEL, i] * (factor * factor + floor)


@register_jitable
def _pad(block: Floats, count: np.int64) -> int:
    """Repeat the first point up to a whole number of vectors, and return how many points there then are."""
    while count * block.itemsize % _VECTOR_BYTES:
        block[_X, count], block[_Y, count], block[_Z, count] = block[_X, 0], block[_Y, 0], block[_Z, 0]
        count += 1
    return int(count)


@register_jitable
def _vector(array: Floats, row: int, slot: int) -> Vector:
    return array[row, slot, 0], array[row, slot, 1], array[row, slot, 2]


@njit(nogil=True, cache=True)
def beam_flux_jy(
    tx: AnyTransmitter, itrs_km: Floats, velocity: Floats, telescope_km: Floats, rows: Ints, points_km: Floats
) -> Floats:
    """(slots, beams), for beams from the tracks' `rows` to `points_km` (3, beams). Fastest with equal rows together."""
    flux, block = np.empty((itrs_km.shape[1], len(rows))), np.empty((_TOTAL + 1, _BLOCK))
    telescope, first = (telescope_km[0], telescope_km[1], telescope_km[2]), 0
    while first < len(rows):
        row, count = rows[first], np.int64(0)
        while count < _BLOCK and first + count < len(rows) and rows[first + count] == row:
            for axis in range(3):
                block[axis, count] = points_km[axis, first + count]
            count += 1
        padded = _pad(block, count)
        for slot in range(len(flux)):
            for i in range(padded):
                block[_TOTAL, i] = 0.0
            _add_flux(tx, _vector(itrs_km, row, slot), _vector(velocity, row, slot), telescope, 1.0, block, padded)
            for i in range(count):
                flux[slot, np.uint64(first + i)] = block[_TOTAL, i]
        first += int(count)
    return flux


def _block_for(tx: AnyTransmitter) -> Floats:
    """Only the array's nulls need double precision, and a sidelobe floor fills them. Single is nearly twice as fast."""
    is_single = isinstance(tx, Transmitter) and tx.floor and tx.pattern == ARRAY
    return np.empty((_TOTAL + 1, _BLOCK), np.float32 if is_single else np.float64)


def weighted_flux_jy(
    tx: AnyTransmitter,
    itrs_km: Floats,
    velocity: Floats,
    telescope_km: Floats,
    weight: Floats,
    cell_km: Floats,
    serves: Bools,
    offsets_km: Floats = _UNMOVED,
) -> Floats:
    """Σ over slots of weight × flux, as float32, for each pair that `serves` holds: by cell, and then by satellite.

    `weight` is (satellites, slots), `cell_km` (3, cells) and `serves` (satellites, cells). Each entry is the largest
    that comes of moving the satellite by one of `offsets_km` (offsets, 3).
    """
    counts = serves.view(np.uint8).sum(axis=0, dtype=np.uint32)
    flux, cursor = np.empty(counts.sum(), np.float32), np.cumsum(counts) - counts
    block = _block_for(tx)
    _weigh(tx, itrs_km, velocity, telescope_km, weight, cell_km, serves, offsets_km, block, cursor, flux)
    return flux


@njit(nogil=True, cache=True)
def _weigh(
    tx: AnyTransmitter,
    itrs_km: Floats,
    velocity: Floats,
    telescope_km: Floats,
    weight: Floats,
    cell_km: Floats,
    serves: Bools,
    offsets_km: Floats,
    block: Floats,
    cursor: Ints,
    flux: Floats,
) -> None:
    satellites, cells = serves.shape
    index, worst = np.empty(_BLOCK + 1, np.uint32), np.empty(_BLOCK, block.dtype)
    telescope = telescope_km[0], telescope_km[1], telescope_km[2]
    for first in range(0, cells, _BLOCK):
        for s in range(satellites):
            count = np.int64(0)
            for c in range(first, min(first + _BLOCK, cells)):
                index[np.uint64(count)] = c
                count += serves[s, np.uint64(c)]
            for i in range(count):
                for axis in range(3):
                    block[axis, i] = cell_km[axis, index[i]]
            _worst_sums(tx, itrs_km, velocity, telescope, weight, s, offsets_km, block, count, worst)
            for i in range(count):
                flux[cursor[index[i]]] = worst[i]
                cursor[index[i]] += 1


def pair_flux_jy(
    tx: AnyTransmitter,
    itrs_km: Floats,
    velocity: Floats,
    telescope_km: Floats,
    weight: Floats,
    rows: Ints,
    cells: Ints,
    cell_km: Floats,
    offsets_km: Floats,
) -> Floats:
    """As `weighted_flux_jy`, for beams from satellites `rows` to `cells`, in any order. A row under 0 gives 0."""
    flux = np.zeros(len(rows), np.float32)
    block = _block_for(tx)
    pairs = np.asarray(rows, np.int32), np.asarray(cells, np.int32)
    _weigh_pairs(
        tx,
        itrs_km,
        velocity,
        telescope_km,
        weight,
        weight.max(axis=1, initial=0) > 0,
        *pairs,
        cell_km,
        offsets_km,
        block,
        flux,
    )
    return flux


@njit(nogil=True, cache=True)
def _weigh_pairs(
    tx: AnyTransmitter,
    itrs_km: Floats,
    velocity: Floats,
    telescope_km: Floats,
    weight: Floats,
    is_heard: Bools,
    rows: Ints,
    cells: Ints,
    cell_km: Floats,
    offsets_km: Floats,
    block: Floats,
    flux: Floats,
) -> None:
    # A counting sort, after which satellite s has the pairs `order[ends[s] : ends[s + 1]]`.
    ends, order = np.zeros(len(weight) + 2, np.int64), np.empty(len(rows), np.int32)
    for row in rows:
        if row >= 0 and is_heard[row]:
            ends[row + 2] += 1
    for s in range(len(weight)):
        ends[s + 2] += ends[s + 1]
    for pair, row in enumerate(rows):
        if row >= 0 and is_heard[row]:
            order[ends[row + 1]] = pair
            ends[row + 1] += 1
    telescope, worst = (telescope_km[0], telescope_km[1], telescope_km[2]), np.empty(_BLOCK, block.dtype)
    for s in range(len(weight)):
        for first in range(ends[s], ends[s + 1], _BLOCK):
            count = np.int64(min(_BLOCK, ends[s + 1] - first))
            for i in range(count):
                for axis in range(3):
                    block[axis, i] = cell_km[axis, cells[order[first + i]]]
            _worst_sums(tx, itrs_km, velocity, telescope, weight, s, offsets_km, block, count, worst)
            for i in range(count):
                flux[order[first + i]] = worst[i]


@register_jitable
def _worst_sums(
    tx: AnyTransmitter,
    itrs_km: Floats,
    velocity: Floats,
    telescope: Vector,
    weight: Floats,
    s: int,
    offsets_km: Floats,
    block: Floats,
    count: np.int64,
    worst: Floats,
) -> None:
    """For each of the block's points, the largest weighted sum over the slots that moving satellite s gives."""
    padded = _pad(block, count)
    for i in range(count):
        worst[i] = 0.0
    for k in range(len(offsets_km) if count else 0):
        for i in range(padded):
            block[_TOTAL, i] = 0.0
        for slot in range(weight.shape[1]):
            if weight[s, slot] > 0:
                x, y, z = _vector(itrs_km, s, slot)
                moved = x + offsets_km[k, 0], y + offsets_km[k, 1], z + offsets_km[k, 2]
                _add_flux(tx, moved, _vector(velocity, s, slot), telescope, weight[s, slot], block, padded)
        for i in range(count):
            worst[i] = max(worst[i], block[_TOTAL, i])
