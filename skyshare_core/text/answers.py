"""The few sentences that lead the page and the report: what was observed, what it gets today, and the verdict."""

from collections import Counter

from skyshare_core.formatting import flux_text, percent_text
from skyshare_core.results.doubts import NOT_ASSESSED, Doubt
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.results.result import Result
from skyshare_core.text.costs import load_text
from skyshare_core.text.descriptions import observation_noun, span_text

_DOUBT_LINES = {
    "ideal_model": "These settings are kinder than the realistic assumptions.",
    "incomplete_orbits": "The orbits lack part of a fleet.",
    "stale_orbits": "The orbits are too far from the day of the observation.",
    "wrong_fleet": "The orbits are not those of the fleet that they stand for.",
    "wide_band": "The mean is diluted over a band that is wider than the downlink.",
    "leakage": "What leaks into this band from the downlink was not counted.",
    "lenient_limit": "The limit is looser than the ITU's level for this band (RA.769).",
    "site_mismatch": "The position is not that of the site whose name it has.",
    "no_demand": "No cell near the telescope has any demand.",
    "margin_not_kept": "The limit holds as predicted, but not within the margin for error.",
}


def today_text(result: ObservationResult) -> str:
    """What happens to the observation without SkySched. Empty if the band is not assessed."""
    if result.verdict_text == NOT_ASSESSED:
        return ""
    bare, deployed = result.today.unprotected, result.today.tba_as_deployed
    subject, limit = f"this {observation_noun(result)}", f"its limit of {result.observation.threshold_jy:g} Jy"
    unprotected = f"{flux_text(bare.median_jy)} Jy of interference"
    if bare.holds:
        return f"Today, {subject} keeps {limit} even with no protection, at {unprotected}."
    levels = f"{unprotected} with no protection, {flux_text(deployed.median_jy)} Jy with avoidance as deployed"
    if deployed.holds and bare.share_within >= 0.5:
        chance = f"a {percent_text(1 - bare.share_within)} % chance of breaking it"
        return f"Today, {subject} keeps {limit} with avoidance as deployed; with no protection it has {chance}."
    if deployed.holds:
        return f"Today, {subject} keeps {limit} only with avoidance: {levels}."
    if deployed.share_within < 0.5:
        return f"Today, {subject} is over {limit}: {levels}."
    return f"Today, {subject} has a {percent_text(1 - deployed.share_within)} % chance of breaking {limit}: {levels}."


def subject_text(result: ObservationResult, name: str) -> str:
    """What a report is about. `name` is the telescope's."""
    is_named = result.observation.source and result.plan.scene.targets[result.telescope].is_aimed
    what = f"one {observation_noun(result)}{f' of {result.observation.source}' if is_named else ''} at {name}"
    return f"This report is about {what}, {span_text(result)}, {_basis_text(result)}."


def overall_texts(result: Result) -> list[str]:
    """The same three answers for many observations."""
    every = result.observations
    assessed = [each for each in every if each.verdict_text != NOT_ASSESSED]
    first = min(each.plan.scene.targets[each.telescope].pointing.span.start for each in every)
    about = f"This report is about {len(every):,} observations from {first:%Y-%m-%d %H:%M:%S} UTC on"
    holding = sum(each.today.unprotected.holds or each.today.tba_as_deployed.holds for each in assessed)
    today = f"Today, with avoidance as deployed, the limit holds for {holding:,} of the {len(assessed):,} assessed."
    counts = Counter(each.verdict_text for each in every)
    verdicts = ", ".join(f"“{verdict}” for {count:,}" for verdict, count in counts.most_common())
    return [
        f"{about}, {_basis_text(every[0])}.",
        today if assessed else "None of them observes in the satellites' band.",
        f"With SkySched the verdict is {verdicts}.",
    ]


def _basis_text(result: ObservationResult) -> str:
    load = f"at an assumed {load_text(result.scenario)} and " if result.scenario.is_network else ""
    orbits = "modelled orbits, which no real satellite follows" if result.constellation.modelled else "real orbits"
    return f"{load}on {orbits}"


def doubt_line(doubt: Doubt) -> str:
    """The doubt in a few words. One with no short form is given whole."""
    if doubt.code == "modelled_orbits":  # its first sentence says whose, which matters once Starlink's are real
        return f"{doubt.text.partition('. ')[0].rstrip('.')}."
    return _DOUBT_LINES.get(doubt.code, doubt.text)
