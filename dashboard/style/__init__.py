"""Colours, sizes and the templates that make HTML."""
