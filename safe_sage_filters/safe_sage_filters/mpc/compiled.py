"""How the MPC's cost is compiled. It is evaluated about a hundred times a tick.

`kernel` and `subroutine` allocate no array, and so need not count references to those they get.
"""

from safe_sage_core.compiling import decorators

kernel = decorators.kernel(_nrt=False)
"""For a function that Python calls."""

subroutine = decorators.subroutine(_nrt=False)
"""For a function that only compiled code calls."""

allocating_kernel = decorators.kernel
"""For a function that Python calls, and that makes arrays."""
