"""The scenarios offered at one click. Each is a scenario file that `skyshare run --scenario` reads too."""

import json

from skyshare_core import Scenario, load_scenario
from skyshare_core.bundled import asset_path

EXAMPLES = {
    "The paper's 30 m dish": "paper.json",
    "Green Bank, 100 m": "green_bank.json",
    "High latitude: Metsähovi, 60° N": "high_latitude.json",
    "A small dish: Wettzell, 13 m": "small_dish.json",
    "A methanol maser, in one channel": "methanol.json",
    "The protected band, 10.6-10.7 GHz": "protected_band.json",
    "Five European telescopes": "europe.json",
}


def example(title: str) -> Scenario:
    return load_scenario(asset_path(f"examples/{EXAMPLES[title]}"))


def notice_of(title: str) -> str:
    """What to notice in its result. It gives no figures, and a test holds it to the run."""
    return str(json.loads(asset_path(f"examples/{EXAMPLES[title]}").read_text(encoding="utf-8"))["notice"])
