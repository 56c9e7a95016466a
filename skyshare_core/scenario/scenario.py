"""Everything that decides a result. With `observation.py`, the one home of each default, range, unit and help text."""

from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import ValidationInfo, field_serializer, field_validator, model_validator

from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.gain_table import GainTable, read_gain_table
from skyshare_core.scenario.assumption_sets import ASSUMPTION_SETS, REALISTIC
from skyshare_core.scenario.observation import Observation
from skyshare_core.scenario.policy_names import POLICY_NAMES, SKYSCHED
from skyshare_core.scenario.settings import Setting, Settings, setting

MAX_OBSERVATIONS = 10_000
_MAX_PLANNED_CHANNELS = 16
FILE_SETTINGS = ("elements", "demand", "other_operators", "other_elements", "antenna")
KU_BAND_GHZ = (10.7, 12.7)
"""The band in which satellite operators may transmit."""


class Scenario(Settings):
    """Frozen, checked settings for a run.

    Takes any setting by keyword; `skyshare run --help-all` lists them with units and defaults. Give `observations`
    for several telescopes, or one observation's settings directly, as in `Scenario(site="gbt", threshold_jy=0.2)`.
    An unknown setting or a bad value raises `InputError`.
    """

    observations: tuple[Observation, ...] = (Observation(),)

    # fmt: off
    assumptions: Literal["paper", "realistic"] = setting(
        "paper", "Assumptions", "The paper's ideal world, or the real sky. It sets the defaults of several other "
        "settings; one that you give wins.", "schedule")
    traffic: Literal["paper", "network"] = setting(
        "paper", "Traffic", "One schedule for all the ground in sight, of which each policy changes a part (network); "
        "or a whole beam for each cell of a region, and random beams outside it (paper).", "model")
    window_s: int = setting(15, "Window", "How long a cell keeps its satellite.", "schedule", "s", 1, 120)
    baseline: Literal["tba", "dtba", "none", "all"] = setting(
        "all", "Baseline", "What SkySched is compared with: boresight avoidance widened to meet the limit "
        "(tba), the same retuned every window (dtba), or no protection (none).", "schedule")
    max_roi_km: float = setting(1500.0, "Largest region radius", "Under the paper's traffic, the automatic search "
                                "stops here.", "region", "km", 25, 3000)

    tba_inner_deg: float | None = setting(None, "TBA inner angle", "Satellites this near the pointing go dark. "
                                          "Default: tuned.", "tba", "°", 0, 45)
    tba_outer_deg: float | None = setting(None, "TBA outer angle", "Satellites this near the pointing steer their "
                                          "beams away. Default: tuned.", "tba", "°", 0, 45)
    tba_zone_km: float | None = setting(None, "TBA exclusion zone", "Cells of the RoI this near get no service. "
                                        "Default: tuned.", "tba", "km", 0, 3000)
    tba_steer_km: float = setting(180.0, "TBA steering distance", "How far from the telescope steered beams stay.",
                                  "tba", "km", 0, 1000)

    elements: Literal["modelled", "celestrak", "celestrak-gp"] | DataFile = setting(
        "modelled", "Orbits", "The modelled Starlink, a download from CelesTrak, or a file of TLEs, OMM or shells. "
        "CelesTrak's GP set is less accurate: one orbit in a hundred can be over 140 km off.", "constellation")
    name_filter: str = setting("", "Name filter", "Use the satellites whose name holds this; * takes all. "
                               "Default: Starlink, where the catalogue is mixed.", "constellation")
    allow_stale: bool = setting(False, "Allow old orbits", "Run even on elements more than 30 days from the "
                                "observation.", "constellation")

    other_operators: Literal["none", "oneweb"] | DataFile = setting(
        "none", "Other operators", "Whose beams count too, though SkySched does not schedule them: OneWeb's, or those "
        "in a TOML file.", "others")
    other_elements: Literal["auto"] | DataFile = setting(
        "auto", "Other operators' orbits", "A file of their orbits. Default: from a mixed catalogue or CelesTrak, "
        "if that is where the orbits come from, or else modelled.", "others")
    other_policy: Literal["share", "uncoordinated"] = setting(
        "share", "Their cooperation", "Each mutes its loudest beams to keep to its share of the threshold, or nothing "
        "is muted.", "others")
    other_share: float = setting(0.25, "Their share", "The part of the threshold that the other operators have "
                                 "between them.", "others", "", 0, 1)
    demand: Literal["uniform", "mixed", "land"] | DataFile = setting(
        "uniform", "Demand", "The same in every cell, the paper's mix of full and light cells, land only, or a CSV.",
        "demand")
    load: float = setting(0.8, "Network load", "The share of what the fleet can carry that is asked for. It is an "
                          "assumption, and the paper's traffic has none.", "demand", "", 0.01, 1)
    moves_per_lost_cell: float = setting(1000.0, "Moves worth one cell", "The operator would move this many cells to "
                                         "keep one in service.", "demand", "", 1, 100_000)
    demand_level: float = setting(1.0, "Demand a cell", "Scales the load. Under the paper's traffic, the share of a "
                                  "beam that a cell needs, for uniform and land demand.", "demand", "beams", 0.001, 1)
    subscriber_mbps: float = setting(140.0, "Rate a subscriber", "Turns a file's subscriber counts into demand.",
                                     "demand", "Mbit/s", 0.001, 10_000)

    position_error_km: float = setting(0.0, "Position error", "Plan for satellites this far (RMS) from their "
                                       "predicted place.", "margin", "km", 0, 100)
    pointing_error_deg: float = setting(0.0, "Pointing error", "Plan for a telescope this far (RMS) from its declared "
                                        "pointing.", "margin", "°", 0, 15)

    antenna: Literal["array", "envelope", "symmetric", "s1528"] | DataFile = setting(
        "array", "Satellite antenna", "The sidelobe pattern, which moves results more than anything else: the "
        "paper's array, the same without nulls, a round cut of it, the ITU's envelope, or a CSV of gain against "
        "off-axis angle.", "model")
    sidelobe_floor_db: float | None = setting(
        None, "Sidelobe floor", "The level, against the peak, to which errors in the array's elements fill its nulls. "
        "It is assumed, not measured; none is the ideal array.", "model", "dB", -80, -20)
    channels: Literal["spread", "co-channel", "planned"] = setting(
        "spread", "Channel use", "Beams smeared evenly over the downlink's channels, each on all of them as a worst "
        "case, or each on one channel that the operator chooses.", "model")
    average_over: Literal["band", "downlink"] = setting(
        "band", "Average over", "Take the mean over the whole observed band, or only over its part within 10.7-12.7 "
        "GHz, so that a wide receiver does not dilute the limit.", "model")
    leakage_db: float | None = setting(
        None, "Leakage rejection", "How far under its mean density in the downlink every beam radiates outside it. "
        "With none, a band beside the downlink is not assessed.", "model", "dB", 0, 150)
    default_policy: Literal["lot", "highest-elevation"] = setting(
        "lot", "Operator's own choice", "How the operator picks a cell's satellite: at random (by lot), or the "
        "highest in the sky.", "model")
    background_load: float = setting(1.0, "Background load", "Scales the load. Under the paper's traffic, the share of "
                                     "its beams that a satellite lights outside the RoI.", "model", "", 0, 1)
    seed: int = setting(0, "Seed", "Picks the operator's random choices.", "model", "", 0, 2**32 - 1)
    beams: int = setting(80, "Beams a satellite", "How many cells a satellite can serve in full.", "model", "", 1, 500)
    min_elevation_deg: float = setting(25.0, "Lowest service elevation", "A satellite must stand this high over a cell "
                                       "to serve it.", "model", "°", 10, 80)
    cell_resolution: int = setting(5, "Cell size", "H3 resolution; at 5 a cell is about 253 km².", "model", "", 3, 6)
    pfd_db: float = setting(-182.0, "Flux at a served cell", "What power control holds on the ground.",
                            "model", "dB(W/m²/Hz)", -220, -150)
    max_eirp_dbw: float = setting(44.8, "Highest beam power (EIRP)", "The cap on one beam's power, over one channel.",
                                  "model", "dBW", 0, 80)
    downlink_low_ghz: float = setting(10.7, "Downlink from", "Lower edge of the satellites' band.",
                                      "model", "GHz", 10, 100)
    downlink_high_ghz: float = setting(12.7, "Downlink to", "Upper edge of the satellites' band.",
                                       "model", "GHz", 10, 100)
    channel_mhz: float = setting(250.0, "Channel width", "The width of one beam's signal.", "model", "MHz", 1, 5000)
    array_along: int = setting(25, "Array elements along track", "More elements make a narrower beam.",
                               "model", "", 2, 200)
    array_across: int = setting(40, "Array elements across track", "More elements make a narrower beam.",
                                "model", "", 2, 200)
    peak_gain_dbi: float = setting(34.0, "S.1528 peak gain", "Sets that pattern's floor; in the other patterns power "
                                   "control cancels it.", "model", "dBi", 31, 60)
    s1528_half_beam_deg: float = setting(1.6, "S.1528 half beamwidth", "Half the 3 dB width of the main beam.",
                                         "model", "°", 0.1, 10)
    s1528_sidelobe_db: float = setting(-20.0, "S.1528 near sidelobes", "Their level below the peak.",
                                       "model", "dB", -30, -15)
    terminal_gain_dbi: float = setting(33.0, "User terminal gain", "Sets a beam's capacity, for demand in Mbit/s.",
                                       "model", "dBi", 0, 60)
    terminal_tsys_k: float = setting(200.0, "User terminal noise", "Sets a beam's capacity, for demand in Mbit/s.",
                                     "model", "K", 10, 5000)
    # fmt: on

    def __init__(self, /, **values: Any) -> None:
        own, observed = _split(values)
        if observed and "observations" in own:
            raise InputError(f"Give {next(iter(observed))} inside the observations, not beside them.")
        own = ASSUMPTION_SETS.get(str(own.get("assumptions")), {}) | own
        super().__init__(**own | ({"observations": (Observation(**observed),)} if observed else {}))

    @property
    def policies(self) -> tuple[str, ...]:
        return tuple(POLICY_NAMES) if self.baseline == "all" else (SKYSCHED, self.baseline)

    @property
    def is_network(self) -> bool:
        return self.traffic == "network"

    @property
    def scaled_load(self) -> float:
        """The network's load, after the two settings that scale it."""
        return self.load * self.demand_level * self.background_load

    @property
    def satellite_band_ghz(self) -> tuple[float, float]:
        """10.7-12.7 GHz, of which the downlink may use only a part; or the downlink, if it was moved elsewhere."""
        low, high = self.downlink_low_ghz, self.downlink_high_ghz
        return (min(low, KU_BAND_GHZ[0]), max(high, KU_BAND_GHZ[1])) if low < KU_BAND_GHZ[1] else (low, high)

    @property
    def gain_table(self) -> GainTable | None:
        """The antenna, if it is a file."""
        return read_gain_table(self.antenna) if isinstance(self.antenna, DataFile) else None

    @property
    def file_hashes(self) -> dict[str, str]:
        """The SHA-256 of each setting that is a file."""
        return {name: file.sha256 for name in FILE_SETTINGS if isinstance(file := getattr(self, name), DataFile)}

    def as_averaged(self, observation: Observation) -> Observation:
        """The observation with the band that its mean is taken over."""
        low, high = self.satellite_band_ghz
        inside = tuple((max(a, low), min(b, high)) for a, b in observation.bands_ghz if a < high and b > low)
        if self.average_over == "band" or inside in ((), observation.bands_ghz):
            return observation
        parts = inside if len(inside) > 1 else ()
        return observation.replace(freq_low_ghz=inside[0][0], freq_high_ghz=inside[-1][1], subbands_ghz=parts)

    @property
    def observation_ids(self) -> tuple[str, ...]:
        """A distinct name for each observation: its id or else its site, numbered where one repeats."""
        taken: dict[str, None] = {}
        repeats: Counter[str] = Counter()
        for observation in self.observations:
            name = stem = observation.id or observation.site
            while name in taken:
                repeats[stem] += 1
                name = f"{stem}-{repeats[stem] + 1}"
            taken[name] = None
        return tuple(taken)

    def replace(self, **changes: Any) -> Self:
        """Return a checked copy with these settings changed.

        A change to an observation's setting applies to every observation. A change of `assumptions` moves the
        settings that stand at the old set's defaults to the new set's.
        """
        own, observed = _split(changes)
        kept = dict(self)
        if own.get("assumptions", self.assumptions) != self.assumptions:
            for name in ASSUMPTION_SETS[REALISTIC]:
                if kept[name] == default_of(name, self.assumptions):
                    del kept[name]
        changed = type(self)(**kept | own)
        if not observed:
            return changed
        return changed.replace(observations=[each.replace(**observed) for each in changed.observations])

    @field_validator("observations")
    @classmethod
    def _check_count(cls, observations: tuple[Observation, ...]) -> tuple[Observation, ...]:
        if not 1 <= len(observations) <= MAX_OBSERVATIONS:
            raise InputError(f"A scenario holds 1 to {MAX_OBSERVATIONS:,} observations, not {len(observations):,}.")
        return observations

    @field_validator("sidelobe_floor_db", "leakage_db", mode="before")
    @classmethod
    def _read_none(cls, value: Any) -> Any:
        return None if isinstance(value, str) and value.strip().lower() == "none" else value

    @field_validator(*FILE_SETTINGS, mode="before")
    @classmethod
    def _read_file(cls, value: Any, info: ValidationInfo) -> Any:
        spec = SETTINGS[str(info.field_name)]
        if isinstance(value, DataFile) or value in spec.choices:
            return value
        is_word = spec.name == "antenna" and isinstance(value, str) and value.isalnum() and len(value) < 50
        if isinstance(value, str | PathLike) and (not is_word or Path(value).is_file()):  # or else a mistyped choice
            return DataFile.read(value)
        choices = ", ".join(spec.choices)
        raise InputError(f"{spec.title} must be one of {choices} or a file's path, not {value!r:.60}.")

    @field_validator("antenna")
    @classmethod
    def _check_table(cls, antenna: str | DataFile) -> str | DataFile:
        if isinstance(antenna, DataFile):  # now, so that no study or watch starts on a table that it cannot read
            read_gain_table(antenna)
        return antenna

    @field_serializer(*FILE_SETTINGS)
    def _write_file(self, value: str | DataFile) -> str:
        return value.name if isinstance(value, DataFile) else value

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if (self.downlink_high_ghz - self.downlink_low_ghz) * 1000 < self.channel_mhz - 1e-6:
            raise InputError("The downlink must run upward and be at least one channel wide.", "downlink_high_ghz")
        count = (self.downlink_high_ghz - self.downlink_low_ghz) * 1000 / self.channel_mhz
        if self.channels == "planned" and (abs(count - round(count)) > 1e-6 or count > _MAX_PLANNED_CHANNELS):
            wanted = f"a whole number of channels, at most {_MAX_PLANNED_CHANNELS}"
            raise InputError(f"To plan channels, the downlink must hold {wanted}, not {count:.4g}.", "channels")
        inner, outer = self.tba_inner_deg, self.tba_outer_deg
        if inner is not None and outer is not None and inner > outer:
            raise InputError(f"TBA's outer angle ({outer:g}°) is less than its inner ({inner:g}°).", "tba_outer_deg")
        return self


def default_of(name: str, assumptions: str) -> Any:
    """A setting's default under this set of assumptions."""
    return ASSUMPTION_SETS[assumptions].get(name, SETTINGS[name].default)


def _split(values: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The scenario's own settings, and those meant for an observation."""
    observed = {name: value for name, value in values.items() if name in Observation.model_fields}
    return {name: value for name, value in values.items() if name not in observed}, observed


SETTINGS: dict[str, Setting] = Observation.describe() | Scenario.describe()
