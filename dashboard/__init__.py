"""The SkyShare dashboard. It draws what the engine computes."""
