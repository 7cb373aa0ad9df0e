"""The analytic filter: one control barrier condition, met in closed form.

    g·u + b ≥ 0,   g = (v, ρ ∂h/∂ψ),   b = γh + σ ∂h/∂t − r‖g‖²
    ρ = ‖v‖ / (‖∇h‖ + ε(1 − e^(−κ max(h, 0)))),   σ = min(ρ, 1)

On the boundary v = ρ∇h, so with ρ on the yaw term g is parallel to h's whole gradient there,
which Nagumo's theorem needs. The paper prints the condition without it, with ρ in place of σ, and
with h as it was solved, however old: that is `barrier.condition: printed`.
"""

import math
from typing import NamedTuple

from safe_sage_core.commands import dot, scaled
from safe_sage_core.compiling.decorators import kernel, subroutine
from safe_sage_core.config.filters import BarrierConfig
from safe_sage_core.sampling import Lattice, interpolate
from safe_sage_core.types import Command, Pose
from safe_sage_filters.envelope import Bounds

_MAX_RATIO = 3.0  # ∇h vanishes on the ridge of a narrow passage


class Rule(NamedTuple):
    """The constants of the condition. Without `pushes`, it never asks to gain clearance."""

    gamma: float
    epsilon: float
    kappa: float
    robustness: float
    pushes: bool
    printed: bool


def rule_of(config: BarrierConfig, gamma: float) -> Rule:
    """The configured rule, with a rate of its own."""
    printed = config.condition == "printed"
    return Rule(gamma, config.epsilon, config.kappa, config.robustness, config.step_aside, printed)


class Condition(NamedTuple):
    """g·u + b ≥ 0 at one pose, with g in the body frame, and h there (m)."""

    h: float
    g: Command
    b: float

    def slack(self, command: Command) -> float:
        """g·u + b: negative if `command` breaks the condition."""
        return dot(self.g, command) + self.b

    def slowed(self, command: Command) -> Command:
        """`command`, slowed until it meets the condition, or is no worse than standing."""
        approach, allowed = -dot(self.g, command), max(self.b, 0.0)
        return command if approach <= allowed else scaled(command, allowed / approach)


def condition_at(config: BarrierConfig, field: Lattice, age: float, pose: Pose) -> Condition:
    """The condition on the robot's command. `age` is how old the field's data is (s)."""
    place = float(pose.x), float(pose.y), float(pose.yaw)
    h, gx, gy, gw, b = condition(field, rule_of(config, config.gamma), *place, age)
    return Condition(h, (gx, gy, gw), b)


def correct(config: BarrierConfig, here: Condition, command: Command, bounds: Bounds) -> Command:
    """`command`, changed to meet the condition: by `project`, or by `half_sontag`."""
    solve = half_sontag if config.form == "sontag" else project
    return solve(command, here.g, here.b, config.turn_weight, bounds)


@kernel
def condition(
    field: Lattice, rule: Rule, x: float, y: float, yaw: float, ahead: float
) -> tuple[float, float, float, float, float]:
    """h, then g in the body frame, then b, at a pose `ahead` seconds after the field's data."""
    h, vx, vy, dh_dt, dh_dx, dh_dy, dh_dyaw = interpolate(field, x, y, yaw)
    if not math.isfinite(h + vx + vy + dh_dt):
        return math.nan, 0.0, 0.0, 0.0, 1.0
    ratio = _ratio(rule, h, vx, vy, dh_dx, dh_dy)
    drift, gw = min(ratio, 1.0) * dh_dt, min(ratio, _MAX_RATIO) * dh_dyaw
    if rule.printed:
        drift, gw, ahead = ratio * dh_dt, dh_dyaw, 0.0
    b = rule.gamma * (h + drift * ahead) + drift - rule.robustness * (vx * vx + vy * vy + gw * gw)
    cos, sin = math.cos(yaw), math.sin(yaw)
    return h, cos * vx + sin * vy, cos * vy - sin * vx, gw, b if rule.pushes else max(b, 0.0)


@subroutine
def carried(
    field: Lattice, rule: Rule, x: float, y: float, yaw: float, ahead: float
) -> tuple[float, Command]:
    """h + σ ∂h/∂t × `ahead`, and (v, ∂h/∂ψ) in odometry axes. h is NaN outside the window."""
    h, vx, vy, dh_dt, dh_dx, dh_dy, dh_dyaw = interpolate(field, x, y, yaw)
    sigma = min(_ratio(rule, h, vx, vy, dh_dx, dh_dy), 1.0)
    return h + sigma * dh_dt * ahead, (vx, vy, dh_dyaw)


@subroutine
def _ratio(rule: Rule, h: float, vx: float, vy: float, dh_dx: float, dh_dy: float) -> float:
    """ρ."""
    fade = rule.epsilon * (1.0 - math.exp(-rule.kappa * max(h, 0.0)))
    return math.sqrt(vx * vx + vy * vy) / (math.sqrt(dh_dx * dh_dx + dh_dy * dh_dy) + fade + 1e-9)


@kernel
def project(command: Command, g: Command, b: float, turn_weight: float, bounds: Bounds) -> Command:
    """The nearest command within `bounds` that meets the condition, or else comes closest."""
    if dot(g, command) + b >= 0.0:
        return command
    # The answer is clip(u + λW⁻¹g), and g·u grows with λ.
    low, high = 0.0, 1e3
    for _ in range(50):
        middle = (low + high) / 2
        if dot(g, _pushed(command, g, middle, turn_weight, bounds)) + b < 0.0:
            low = middle
        else:
            high = middle
    return _pushed(command, g, high, turn_weight, bounds)


@kernel
def half_sontag(
    command: Command, g: Command, b: float, turn_weight: float, bounds: Bounds
) -> Command:
    """u + W⁻¹g (√(a² + β²) − a)/2β, with a = g·u + b, β = gᵀW⁻¹g and W = diag(2, 2, 2w)."""
    sideways = g[1] if bounds[1][1] > bounds[0][1] else 0.0
    a = dot(g, command) + b
    beta = (g[0] ** 2 + sideways**2 + g[2] ** 2 / turn_weight) / 2
    gain = (math.hypot(a, beta) - a) / (2 * beta) if beta > 1e-12 else 0.0
    smooth = _pushed(command, g, gain / 2, turn_weight, bounds)
    return project(smooth, g, b, turn_weight, bounds)  # a limit may have cut the push short


@subroutine
def _pushed(u: Command, g: Command, gain: float, turn_weight: float, bounds: Bounds) -> Command:
    low, high = bounds
    return (
        min(max(u[0] + gain * g[0], low[0]), high[0]),
        min(max(u[1] + gain * g[1], low[1]), high[1]),
        min(max(u[2] + gain * g[2] / turn_weight, low[2]), high[2]),
    )
