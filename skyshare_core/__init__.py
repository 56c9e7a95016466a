"""The SkyShare engine."""
