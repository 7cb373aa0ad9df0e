"""The MPC, the analytic filter and the guard."""

from safe_sage_core.config.section import Section


class MpcConfig(Section):
    """The predictive filter."""


class BarrierConfig(Section):
    """The analytic filter."""


class GuardConfig(Section):
    """The last stage."""
