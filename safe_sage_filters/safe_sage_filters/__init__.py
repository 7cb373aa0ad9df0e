"""The MPC, the analytic filter and the guard."""

from safe_sage_core.kernel_cache import discard_if_stale

discard_if_stale(__file__)
