"""Questions asked of a finished result. Not public API."""
