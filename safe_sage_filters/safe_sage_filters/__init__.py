"""From the operator's command to the robot's. Start at `safety_filter.py`.

A command passes three stages: `mpc/` plans ahead, `barrier.py` imposes the control barrier
condition, and `guard/` checks that the robot can still stop. `envelope.py` holds the robot's
limits, and `visibility/` adds caution where the sensors cannot see.
"""

from safe_sage_core.compiling.stale_cache import discard_if_stale

discard_if_stale(__file__)
