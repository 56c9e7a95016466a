"""The tabs, in order, as (title, "module:Class")."""

TABS: list[tuple[str, str]] = [
    ("Overview", "dashboard.views.overview:Overview"),
    ("Sky", "dashboard.views.sky:Sky"),
    # Overview, Sky, Trade-offs, Sensitivity, Region, Protection, Schedule, Studies, About
]
