"""The tabs, in order, as (title, "module:Class")."""

TABS: list[tuple[str, str]] = [
    # Overview, Sky, Trade-offs, Sensitivity, Region, Protection, Schedule, Studies, About
]
