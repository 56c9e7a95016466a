"""The antenna patterns and one beam's flux, as the model states them, written for clarity rather than speed."""

import math

import numpy as np
from numba import njit
from numba.extending import register_jitable

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit.table_flux import TableSettings, sum_table_flux
from skyshare_core.inputs.operator_files import OtherOperator
from skyshare_core.scenario import Observation, Scenario

_ANTENNAS = ("array", "envelope", "symmetric", "s1528")
_SINE_SERIES = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(10))])
_FAST = {"contract", "reassoc"}  # lets the compiler work on several beams at once


def channels(scenario: Scenario) -> dict[int, int]:
    """How many beams a satellite has on each channel, by its number. Unplanned channels count as one, numbered 0."""
    if scenario.channels != "planned":
        return {0: scenario.beams}
    width_ghz = scenario.channel_mhz / 1000
    count = round((scenario.downlink_high_ghz - scenario.downlink_low_ghz) / width_ghz)
    first = (scenario.downlink_low_ghz - 10.7) / width_ghz + 1
    if abs(first - round(first)) > 1e-6 or not 10.7 <= scenario.downlink_low_ghz < 12.7:
        first = 1
    return {round(first) + i: len(range(i, scenario.beams, count)) for i in range(count)}


def averaged_band(scenario: Scenario, observation: Observation) -> Floats:
    """The lower and upper edges in GHz of what the mean is taken over, (2, parts)."""
    edges = np.array(observation.bands_ghz).T
    clipped = np.clip(edges, *scenario.satellite_band_ghz)
    return clipped if scenario.average_over == "downlink" and (clipped[1] > clipped[0]).any() else edges


def band_shares(scenario: Scenario, observation: Observation) -> tuple[Floats, float]:
    """What a beam's flux density averages to over the observed band, by channel number; and the wavelength in m."""
    edges, low, high = averaged_band(scenario, observation), scenario.downlink_low_ghz, scenario.downlink_high_ghz
    width_ghz, numbers = scenario.channel_mhz / 1000, list(channels(scenario))

    def part_within(first_ghz: float, last_ghz: float) -> float:
        return float(np.diff(np.clip(edges, first_ghz, last_ghz), axis=0).sum() / np.diff(edges, axis=0).sum())

    shares, spread = np.zeros(numbers[-1] + 1), width_ghz / (high - low)
    if scenario.channels == "planned":
        for i, number in enumerate(numbers):
            shares[number] = part_within(round(low + i * width_ghz, 9), round(low + (i + 1) * width_ghz, 9))
    else:
        shares[0] = part_within(low, high) * (spread if scenario.channels == "spread" else 1)
    if scenario.leakage_db is not None:
        shares += 10 ** (-scenario.leakage_db / 10) * spread * (1 - part_within(low, high))
    heard = np.clip(edges, low, high) if part_within(low, high) else edges
    return shares, 0.299792458 / float(np.average(heard.mean(axis=0), weights=heard[1] - heard[0]))


def beam_rate_mbps(scenario: Scenario) -> float:
    """Shannon's rate over one channel, for a terminal at the middle of the downlink."""
    wavelength_m = 2 * 0.299792458 / (scenario.downlink_low_ghz + scenario.downlink_high_ghz)
    signal = 10 ** ((scenario.pfd_db + scenario.terminal_gain_dbi) / 10) * wavelength_m**2 / (4 * math.pi)
    return scenario.channel_mhz * math.log2(1 + signal / (1.380649e-23 * scenario.terminal_tsys_k))


def dish_response(phi_deg: Floats, r: float) -> Floats:
    """G_rx / G_rx,max by ITU-R RA.1631, for a dish r wavelengths across."""
    g_max, g_1 = 20 * math.log10(math.pi * r), 15 * math.log10(r) - 1
    gain = np.where((phi_deg >= 80) & (phi_deg < 120), -7.0, -12.0)
    for below_deg, level in (
        (34.1, lambda phi: 34 - 30 * np.log10(phi)),
        (10, lambda phi: 29 - 25 * np.log10(phi)),
        (15.85 * r**-0.6, lambda phi: g_1),
        (20 / r * math.sqrt(g_max - g_1), lambda phi: g_max - 0.0025 * (r * phi) ** 2),
    ):
        inside = phi_deg < below_deg
        gain[inside] = level(np.maximum(phi_deg[inside], 1e-12))
    return 10 ** ((gain - g_max) / 10)


def antenna_settings(scenario: Scenario) -> tuple[float, ...] | TableSettings:
    """All that `summed_flux_jy` needs to know. For a built-in pattern it is plain numbers."""
    power = 10 ** (scenario.pfd_db / 10), 10 ** (scenario.max_eirp_dbw / 10) / (scenario.channel_mhz * 1e6)
    if table := scenario.gain_table:
        return TableSettings(table, *power)
    return (
        float(_ANTENNAS.index(str(scenario.antenna))),
        *power,
        float(scenario.array_along),
        float(scenario.array_across),
        scenario.peak_gain_dbi,
        scenario.s1528_half_beam_deg,
        scenario.s1528_sidelobe_db,
    )


@register_jitable(error_model="numpy", fastmath=_FAST)
def _sine_squared(half_turns: float) -> float:
    """sin²(π × half_turns) by the Taylor series, to 1e-15. A call to the library's sine would not vectorise."""
    angle = math.pi * (half_turns - np.rint(half_turns))
    series = 0.0
    for k in range(len(_SINE_SERIES)):
        series = series * (angle * angle) + _SINE_SERIES[k]
    return (angle * series) ** 2


@register_jitable(error_model="numpy", fastmath=_FAST, forceinline=True)
def _line_array(x: float, n: float, main_lobe_end: float) -> float:
    """The nulls are filled where sin²(πx/2) is over `main_lobe_end`."""
    below, above = _sine_squared(x / 2), _sine_squared(n * x / 2)
    return 1.0 if below < 1e-24 else (1.0 if below > main_lobe_end else above) / (n * n * below)


@register_jitable(error_model="numpy")
def _s1528_dbi(psi_deg: float, peak: float, half_beam_deg: float, sidelobe: float) -> float:
    if psi_deg > 90:
        return max(0.0, 15 + sidelobe + 0.25 * peak)
    if psi_deg <= 2.58 * half_beam_deg:
        return peak - 3 * (psi_deg / half_beam_deg) ** 1.5
    if psi_deg <= 6.32 * half_beam_deg:
        return peak + sidelobe
    return max(0.0, peak + sidelobe - 25 * math.log10(psi_deg / (6.32 * half_beam_deg)))


@register_jitable(error_model="numpy", fastmath=_FAST)
def _in_axes(axes: Floats, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    """The direction cosines of a vector, and its length."""
    distance = math.sqrt(x * x + y * y + z * z)
    inverse = 1 / distance
    u = axes[0, 0] * x + axes[0, 1] * y + axes[0, 2] * z
    v = axes[1, 0] * x + axes[1, 1] * y + axes[1, 2] * z
    w = axes[2, 0] * x + axes[2, 1] * y + axes[2, 2] * z
    return u * inverse, v * inverse, w * inverse, distance


def summed_flux_jy(
    settings: tuple[float, ...] | TableSettings,
    position_m: Floats,
    axes: Floats,
    telescope_m: Floats,
    which: Ints,
    ground_m: Floats,
    demand: Floats,
) -> Floats:
    """The flux density at the telescope from each satellite's beams, (2, satellites, times).

    The first part is that of the pattern with no sidelobe floor. The second is what a floor of 0 dB would add.

    `position_m` is (satellites, times, 3) and `axes` (satellites, times, 3, 3): along track, across it, and down.
    Beam i goes from satellite `which[i]`, in rising order, to `ground_m[i]`.
    """
    flux = np.zeros((2, *position_m.shape[:2]))
    heard = np.flatnonzero(demand)
    firsts = np.searchsorted(which[heard], np.arange(len(position_m) + 1))
    beams = firsts, ground_m[heard].T.copy(), demand[heard]
    if isinstance(settings, TableSettings):
        sum_table_flux(settings, position_m, axes, telescope_m, *beams, flux)
    else:
        _sum_flux(settings, position_m, axes, telescope_m, *beams, flux)
    return flux


@njit(nogil=True, cache=True, error_model="numpy", fastmath=_FAST)
def _sum_flux(
    settings: tuple[float, ...],
    position_m: Floats,
    axes: Floats,
    telescope_m: Floats,
    firsts: Ints,
    ground_m: Floats,
    demand: Floats,
    flux: Floats,
) -> None:
    """Satellite s has the beams from `firsts[s]` to `firsts[s + 1]`, and `ground_m` is (3, beams)."""
    antenna, pfd, max_eirp, along, across, peak, half_beam_deg, sidelobe = settings
    end_u = _sine_squared(1 / (2 * along)) if antenna == 1 else 2.0
    end_v = _sine_squared(1 / (2 * across)) if antenna == 1 else 2.0
    for s in range(len(position_m)):
        own = slice(firsts[s], firsts[s + 1])
        xs, ys, zs, shares = ground_m[0][own], ground_m[1][own], ground_m[2][own], demand[own]
        for t in range(position_m.shape[1]):
            frame, x, y, z = axes[s, t], position_m[s, t, 0], position_m[s, t, 1], position_m[s, t, 2]
            u0, v0, w0, to_telescope = _in_axes(frame, telescope_m[0] - x, telescope_m[1] - y, telescope_m[2] - z)
            if not w0 > 0:
                continue
            radiated, floor = 0.0, 0.0  # EIRP toward the telescope
            if antenna <= 1:
                for i in range(len(shares)):
                    u, v, w, to_cell = _in_axes(frame, xs[i] - x, ys[i] - y, zs[i] - z)
                    eirp = shares[i] * min(pfd * 4 * math.pi * to_cell**2, max_eirp) * w0 / abs(w)
                    radiated += eirp * _line_array(u0 - u, along, end_u) * _line_array(v0 - v, across, end_v)
                    floor += eirp
            else:
                for i in range(len(shares)):
                    u, v, w, to_cell = _in_axes(frame, xs[i] - x, ys[i] - y, zs[i] - z)
                    eirp = shares[i] * min(pfd * 4 * math.pi * to_cell**2, max_eirp)
                    theta = math.acos(min(u * u0 + v * v0 + w * w0, 1.0))
                    if antenna == 2:
                        offset = math.sin(min(theta, math.pi / 2)) / math.sqrt(2)
                        radiated += eirp * _line_array(offset, along, 2.0) * _line_array(offset, across, 2.0)
                        floor += eirp
                    else:
                        gain_dbi = _s1528_dbi(math.degrees(theta), peak, half_beam_deg, sidelobe)
                        radiated += eirp * 10 ** ((gain_dbi - peak) / 10)
            flux[0, s, t] = radiated / (4 * math.pi * to_telescope**2) * 1e26
            flux[1, s, t] = floor / (4 * math.pi * to_telescope**2) * 1e26


@njit(nogil=True, cache=True, error_model="numpy")
def lowest_elevation_deg(position_m: Floats, which: Ints, ground_m: Floats, up: Floats) -> Floats:
    """The lowest elevation of each beam's satellite over its ground point, across all times, (beams,)."""
    lowest = np.empty(len(which))
    for i in range(len(which)):
        least = 1.0
        for t in range(position_m.shape[1]):
            x = position_m[which[i], t, 0] - ground_m[i, 0]
            y = position_m[which[i], t, 1] - ground_m[i, 1]
            z = position_m[which[i], t, 2] - ground_m[i, 2]
            least = min(least, (x * up[i, 0] + y * up[i, 1] + z * up[i, 2]) / math.sqrt(x * x + y * y + z * z))
        lowest[i] = math.degrees(math.asin(least))
    return lowest


def fixed_beam_flux_jy(operator: OtherOperator, position_m: Floats, axes: Floats, telescope_m: Floats) -> Floats:
    """The flux density from each beam of an operator with fixed or isotropic beams, (beams, satellites, times)."""
    along_m, across_m, down_m = np.einsum("stij,stj->ist", axes, telescope_m - position_m)
    distance_m = np.sqrt(along_m**2 + across_m**2 + down_m**2)
    level_db = np.full((operator.beam_count, *distance_m.shape), operator.eirp_dbw_per_hz)
    for beam in range(operator.beam_count if operator.beams == "fixed" else 0):
        centre_deg = operator.fan_deg * (2 * beam / max(operator.beam_count - 1, 1) - 1)
        x = (np.degrees(np.arctan2(along_m, down_m)) - centre_deg) / operator.along_beamwidth_deg
        y = np.degrees(np.arcsin(across_m / distance_m)) / operator.across_beamwidth_deg
        level_db[beam] -= np.minimum(12 * x**2 + 12 * y**2, -operator.floor_db)
    return 10 ** (level_db / 10) / (4 * math.pi * distance_m**2) * 1e26
