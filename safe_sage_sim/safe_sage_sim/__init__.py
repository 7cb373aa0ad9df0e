"""Simulated worlds, sensors, robots and crowds.

Start at `simulator`, which steps one `scenario`. The `pilot` gives commands, the `robot` moves
through the `world`, the `sensors` measure it, and the `referee` judges contacts for the `outcome`.
`geometry` has the shapes and rays, and `nodes` lets the simulator stand in for a robot in ROS 2.
"""

from safe_sage_core.compiling.stale_cache import discard_if_stale

discard_if_stale(__file__)
