"""The faintest source an observation can see: thermal noise, and the floor that interference sets."""

import math

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.radio.link import BOLTZMANN_J_PER_K, JANSKY
from skyshare_core.scenario import Observation


def sefd_jy(observation: Observation) -> float:
    """The system-equivalent flux density."""
    area_m2 = math.pi * observation.diameter_m**2 / 4
    return 2 * BOLTZMANN_J_PER_K * observation.tsys_k / (observation.efficiency * area_m2) / JANSKY


def thermal_noise_jy(observation: Observation, integration_s: Floats) -> Floats:
    """The radiometer equation, for two polarisations."""
    bandwidth_hz = sum(high - low for low, high in observation.bands_ghz) * 1e9
    return sefd_jy(observation) / np.sqrt(2 * bandwidth_hz * integration_s)


def sensitivity_jy(observation: Observation, integration_s: Floats, floor_jy: float) -> Floats:
    """The mean EPFD does not integrate down, and adds to the noise in quadrature."""
    return np.hypot(thermal_noise_jy(observation, integration_s), floor_jy)
