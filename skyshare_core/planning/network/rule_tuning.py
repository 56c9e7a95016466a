"""TBA and DTBA, tuned for SkySched's own objective. TBA holds one triple throughout, and DTBA picks one a window."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.planning.boresight import TUNED, ByHand, Rules, set_by_hand, with_rule
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.network.network_scene import NetworkScene
from skyshare_core.planning.network.operator_schedule import Changes
from skyshare_core.planning.network.pricing import mean_jy
from skyshare_core.planning.network.rule_book import RuleBook, RuleChoices
from skyshare_core.planning.others import limit_jy
from skyshare_core.planning.plan import ROUNDING_GUARD
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.radio.channels import HEARD_SHARE
from skyshare_core.solvers.knapsack import least_weight
from skyshare_core.solvers.tba_tuning import Pick, TuningTable, outcome, tune_dynamic, tune_fixed
from skyshare_core.threads import parallel_map

T = TypeVar("T")
ChangesByWindow = Callable[[int], Changes]

_MAX_ROUNDS = 8
_FIRST_ZONE_CELLS, _ZONE_GROWTH = 400, 8
"""Large zones are priced only when smaller ones may not hold the best triple."""


def tuned(scene: NetworkScene, exposures: Sequence[Exposure], is_dynamic: bool, stage: Reporter) -> ChangesByWindow:
    """Channels that barely reach the band are left alone, unless the threshold cannot be met that way."""
    for least_share in (HEARD_SHARE, *scene.classes.faint_shares()):
        changes, is_met = _tuned(RuleBook(scene, exposures, least_share), is_dynamic, stage)
        if is_met:
            break
        stage = stage.part(1, 1)
    return changes


def one_rule(books: Sequence[RuleBook]) -> list[list[Changes]]:
    """TBA on several passes of one telescope, with the one triple that costs least and keeps every pass's limit."""
    aims_jy = [_aim_jy(book.exposures[0]) for book in books]

    def pick(choices: list[RuleChoices]) -> tuple[Pick, bool]:
        # Each pass is an observation of its own, so a quiet one cannot make up for a loud one.
        worst = np.max([_mean_jy(each) / aim for each, aim in zip(choices, aims_jy, strict=True)], axis=0)
        tunings = [replace(tuning, share=tuning.share / len(books)) for each in choices for tuning in each.tunings]
        best = tune_fixed(tunings, np.inf, worst <= max(worst.min(), 1))
        return best, worst[best] <= 1 and _beats_larger_zones(tunings, [best] * len(tunings))

    choices, best = _growing(books, set_by_hand(books[0].scene.scenario), pick)
    return [_applied(book, each, [best] * len(each.tunings)) for book, each in zip(books, choices, strict=True)]


def quietest_fixed(books: Sequence[RuleBook], unserved: float) -> list[list[Changes]]:
    """TBA's quietest triple over all the passes, of those that lose at most this many cells on each."""

    def pick(choices: list[RuleChoices]) -> tuple[Pick, bool]:
        allowed = np.all([_mean_lost(each) <= unserved + 1e-9 for each in choices], axis=0)
        total_jy = np.where(allowed, np.sum([_mean_jy(each) for each in choices], axis=0), np.inf)
        return divmod(int(total_jy.argmin()), total_jy.shape[1]), not allowed[:, -1].any()

    choices, best = _growing(books, TUNED, pick)
    return [_applied(book, each, [best] * len(each.tunings)) for book, each in zip(books, choices, strict=True)]


def quietest_dynamic(book: RuleBook, unserved: float) -> list[Changes]:
    def pick(choices: list[RuleChoices]) -> tuple[list[Pick], bool]:
        tunings, lost = (
            choices[0].tunings,
            [tuning.share * each for tuning, each in zip(choices[0].tunings, choices[0].lost, strict=True)],
        )
        costs_jy = [tuning.share * tuning.mean_jy.ravel() for tuning in tunings]
        scale_jy = sum(cost[each.ravel() <= 1e-9].min() for cost, each in zip(costs_jy, lost, strict=True)) or 1.0
        found = least_weight([each / scale_jy for each in costs_jy], [each.ravel() for each in lost], unserved + 1e-9)
        assert found is not None
        places = [divmod(each, tuning.served.shape[1]) for each, tuning in zip(found, tunings, strict=True)]
        picks = [(int(np.argmax(tuning.row == row)), zone) for tuning, (row, zone) in zip(tunings, places, strict=True)]
        return picks, all(each[:, -1].min() > unserved + 1e-9 for each in lost)

    (choices,), picks = _growing([book], TUNED, pick)
    return _applied(book, choices, picks)


def _tuned(book: RuleBook, is_dynamic: bool, stage: Reporter) -> tuple[ChangesByWindow, bool]:
    """With several telescopes, each is tuned in turn against the others' rules, until all thresholds hold."""
    scene, telescopes = book.scene, len(book.exposures)
    limits_jy, by_hand = (
        np.array([_aim_jy(each) for each in book.exposures]),
        TUNED if is_dynamic else set_by_hand(scene.scenario),
    )
    aims_jy, within_aim, rules = limits_jy.copy(), np.zeros(telescopes, bool), [book.idle] * len(scene.windows)

    def pick(k: int, choices: list[RuleChoices]) -> tuple[list[Pick], bool]:
        tunings = choices[0].tunings
        picks = tune_dynamic(tunings, aims_jy[k]) if is_dynamic else [tune_fixed(tunings, aims_jy[k])] * len(tunings)
        within_aim[k] = outcome(tunings, picks)[0] <= aims_jy[k]
        has_slack = 2 * max(choices[0].zone_cells[zone] for _, zone in picks) <= choices[0].zone_cells[-1]
        return picks, bool(within_aim[k] and _beats_larger_zones(tunings, picks) and (has_slack or not is_dynamic))

    for attempt in range(_MAX_ROUNDS):
        part = stage.part(1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1))
        for k in range(telescopes):
            (choices,), picks = _growing([book], by_hand, partial(pick, k), k, rules, part.share(k, telescopes))
            for w, each in zip(choices.windows, picks, strict=True):
                rules[w] = with_rule(rules[w], k, choices.rule(each))
        if telescopes == 1:
            return lambda w: book.changes(w, rules[w]), bool(within_aim.all())
        if not attempt:  # the first telescopes were tuned with no help from the later ones' rules
            continue
        changes = part.part(1, 1).each(lambda w: book.changes(w, rules[w]), len(rules))
        means_jy = np.array(parallel_map(partial(mean_jy, scene, changes=changes), book.exposures))
        if not (over := within_aim & (means_jy > limits_jy)).any():
            break
        aims_jy[over] *= 0.99 * limits_jy[over] / means_jy[over]
    return changes.__getitem__, bool(within_aim.all())


def _growing(
    books: Sequence[RuleBook],
    by_hand: ByHand,
    pick: Callable[[list[RuleChoices]], tuple[T, bool]],
    k: int = 0,
    rules: Sequence[Rules] | None = None,
    stage: Reporter = NO_PROGRESS,
) -> tuple[list[RuleChoices], T]:
    """Offer `pick` ever larger zones, until it says that a larger one would not change its answer."""
    most_cells = _FIRST_ZONE_CELLS
    while True:
        choices = [
            book.choices(k, by_hand, most_cells, rules or [book.idle] * len(book.scene.windows), stage)
            for book in books
        ]
        answer, is_final = pick(choices)
        if is_final or choices[0].is_complete:
            return choices, answer
        most_cells, stage = most_cells * _ZONE_GROWTH, stage.part(1, 1)


def _beats_larger_zones(tunings: Sequence[TuningTable], picks: Sequence[Pick]) -> bool:
    """Whether the largest zone offered costs more than these triples, whatever its angles."""
    return outcome(tunings, picks)[1] >= sum(tuning.share * tuning.served[:, -1].max() for tuning in tunings)


def _aim_jy(exposure: Exposure) -> float:
    return limit_jy(exposure) * (1 - ROUNDING_GUARD)


def _mean_jy(choices: RuleChoices) -> Floats:
    """(pairs, zone sizes)."""
    return np.sum([tuning.share * tuning.mean_jy[tuning.row] for tuning in choices.tunings], axis=0)


def _mean_lost(choices: RuleChoices) -> Floats:
    return np.sum(
        [tuning.share * lost[tuning.row] for tuning, lost in zip(choices.tunings, choices.lost, strict=True)], axis=0
    )


def _applied(book: RuleBook, choices: RuleChoices, picks: Sequence[Pick]) -> list[Changes]:
    return NO_PROGRESS.each(lambda w: book.changes(w, (choices.rule(picks[w]),)), len(picks))
