"""The sidebar and the toolbar: everything by which a visitor changes the scenario."""
