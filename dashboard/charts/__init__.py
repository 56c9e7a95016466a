"""Plots as plain functions of the engine's tables, shared by the page, the report and the studies."""
