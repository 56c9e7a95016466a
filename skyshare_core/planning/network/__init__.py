"""The network's traffic: the operator has one schedule for all the ground in sight, and each policy changes a part."""

import skyshare_core.kernel_cache  # noqa: F401 (before any kernel is defined)
