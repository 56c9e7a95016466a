"""The tabs, in order, as (title, "module:Class")."""

TABS: list[tuple[str, str]] = [
    ("Overview", "dashboard.views.overview:Overview"),
    ("Sky", "dashboard.views.sky:Sky"),
    ("Trade-offs", "dashboard.views.tradeoffs:Tradeoffs"),
    ("Sensitivity", "dashboard.views.sensitivity:Sensitivity"),
    ("Region", "dashboard.views.region:Region"),
    ("Protection", "dashboard.views.protection:ProtectionView"),
    ("Schedule", "dashboard.views.schedule:Schedule"),
    ("Studies", "dashboard.views.studies:Studies"),
    ("About", "dashboard.views.about:About"),
]
