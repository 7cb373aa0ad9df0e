"""The predictive filter."""

from safe_sage_filters.mpc.planner import Mpc

__all__ = ["Mpc"]
