"""Enlarges the automatic RoIs of a shared schedule until each leaves room for the other telescopes' cells."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from skyshare_core.planning.boresight import ANGLES_DEG
from skyshare_core.planning.limits import too_large
from skyshare_core.planning.others import limit_jy
from skyshare_core.planning.paper.policies.skysched import split_budgets
from skyshare_core.planning.paper.problem import Problem
from skyshare_core.planning.paper.roi import RoiChoice, search_radii_km, survey_background
from skyshare_core.planning.paper.roi_exposure import RoiExposure
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.sky.cells import expected_count


def with_reserves_capped(problem: Problem, alone: Sequence[RoiExposure], stage: Reporter = NO_PROGRESS) -> Problem:
    """The problem with RoIs that reserve at most half of each limit, as far as the search has such RoIs.

    Alone, a telescope may reserve nearly all of its limit, since it pays only for its own few cells. Here it also pays
    for the beams into all the other RoIs. They change its background too, so the reserve is judged on their union.
    `alone` holds each telescope in a scene of its own.
    """
    later = [_later_choices(each, choice, stage) for each, choice in zip(alone, problem.choices, strict=True)]
    while True:
        budgets, _ = split_budgets(problem, False, stage)
        choices = list(problem.choices)
        for k, budget in enumerate(budgets):
            if budget.roi_jy < budget.reserve_jy:
                choices[k] = next(later[k], choices[k])
        if tuple(choices) == problem.choices:
            return problem
        larger = Problem.of(problem.scene, choices)
        if too_large(problem.scene, len(larger.region.cells)):
            return problem
        problem = larger


def _later_choices(exposure: RoiExposure, first: RoiChoice, stage: Reporter) -> Iterator[RoiChoice]:
    """The pairs after `first`, in the search's order, that reserve at most half of the limit with no other RoI."""
    scene, observation = exposure.scene, exposure.target.observation
    if scene.classes.plan.is_planned and not (first.passed and scene.classes.heard_by(0).all()):
        return  # these keep a small RoI on purpose, and withhold beams instead
    wanted_km = (observation.roi_km,) if observation.roi_km else search_radii_km(scene)
    resolution = scene.scenario.cell_resolution
    radii_km = tuple(km for km in wanted_km if not too_large(scene, expected_count(km, resolution)))
    angles_deg = ANGLES_DEG if observation.phi_deg is None else (observation.phi_deg,)
    survey = survey_background(exposure, radii_km, angles_deg, stage)
    for radius, angle in np.argwhere(survey.background_jy.max(axis=2) <= limit_jy(exposure) / 2):
        radius_km, phi_deg = radii_km[radius], survey.angles_deg[angle]
        if (radius_km, phi_deg) > (first.radius_km, first.phi_deg):
            note = (
                f"Alone, this telescope would have a region of {first.radius_km:,g} km and a boresight angle of "
                f"{first.phi_deg:g}°. It was given more, to leave room in its limit for the beams into the other "
                "telescopes' regions."
            )
            yield replace(first, radius_km=radius_km, phi_deg=phi_deg, notes=(*first.notes, note))
