"""The last gate before the robot. It imports nothing but the core.

- `timeouts`: when the data cannot be trusted, so that the robot must stand.
- `braking`: slows a command after which the robot could not stop. Start there.
- `stopping` and `in_flight`: the motions that `braking` follows.

Inside `guard.margin`, a gap may be kept but not shrunk. While that lasts, the robot may come as
near to other things, though no nearer than half the margin. For the motion of `in_flight`, that gap
is the one that a zero command now would leave. A turn must also be safe by itself when the base
would ignore the step, under `robot.dead_band`.

One kind of command may shrink such a gap: a creep that, followed for two body lengths, ends with
more clearance. On the way it may give up a sixth of `guard.margin`, and must keep a quarter. A
creep is judged by the measured velocity alone.
"""

from safe_sage_filters.guard.braking import Guard
from safe_sage_filters.guard.timeouts import age, doubt, stale

__all__ = ["Guard", "age", "doubt", "stale"]
