"""The Numba settings that this package's compiled code shares."""

from safe_sage_core.compiling import decorators

# Dividing without a check for zero is what lets the loops vectorise.
kernel = decorators.kernel(error_model="numpy")
"""For a function that Python calls."""

subroutine = decorators.subroutine(error_model="numpy")
"""For a function that only compiled code calls."""

step = decorators.subroutine(error_model="numpy", forceinline=True)
"""For a small function that is pasted into those that call it."""
