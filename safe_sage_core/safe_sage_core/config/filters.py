"""The MPC, the analytic filter and the guard."""

from typing import Literal

from safe_sage_core.config.section import Section, setting


class MpcConfig(Section):
    """The predictive filter."""

    enabled: bool = setting(True, "If false, there is no MPC, and only the analytic filter steers.")
    horizon: float = setting(3.0, "How far the MPC looks ahead.", "s", 0.2, 6.0)
    steps: int = setting(15, "Steps over the horizon; the later ones are longer.", "", 3, 40)
    iterations: int = setting(
        1, "Most SQP iterations for one plan. The next plan continues from there.", "", 1, 20
    )
    many_starts: bool = setting(
        True, "Start from the best of many manoeuvres as well as from the last plan."
    )
    model: Literal["body", "integrator"] = setting(
        "body",
        "The MPC's model of the robot. With body, the velocity turns with the robot and a turn "
        "command fades. integrator is the paper's single integrator, with a constant command.",
    )
    model_lag: bool = setting(True, "Predict with the robot's delay and lag.")
    along_weight: float = setting(5.0, "Cost of changing the commanded speed.", "", 0.01, 100.0)
    across_weight: float = setting(
        3.0, "Cost of moving sideways to the commanded direction.", "", 0.01, 100.0
    )
    turn_weight: float = setting(0.5, "Cost of changing the turn rate.", "", 0.01, 100.0)
    smoothing: float = setting(0.3, "Cost of changing a correction quickly.", "s²", 0.0, 10.0)
    discount: float = setting(0.4, "Rate at which later steps count for less.", "1/s", 0.0, 5.0)
    gamma: float = setting(3.0, "How fast the safety function may fall.", "1/s", 0.1, 20.0)
    barrier: Literal["continuous", "discrete"] = setting(
        "continuous",
        "How the present field's barrier is imposed: as in the analytic filter, or as the paper's "
        "h(ζₖ₊₁) ≥ e^(−γΔt) h(ζₖ).",
    )
    field_horizon: float = setting(
        0.5,
        "How far ahead the plan must meet the present field's barrier condition.",
        "s",
        0.0,
        6.0,
    )
    avoid_points: bool = setting(
        True, "Keep the footprint clear of the mapped points, which are finer than the field."
    )
    avoid_tracks: bool = setting(
        True, "Keep the footprint clear of moving tracks, more exactly than the field can."
    )
    predict_tracks: bool = setting(
        True, "Predict that each track keeps its velocity, in the forecast and for avoid_tracks."
    )
    clearance: float = setting(
        0.055, "Smallest gap to any obstacle that the MPC plans.", "m", 0.0, 0.5
    )
    berth: float = setting(
        0.38,
        "Extra gap beyond a class's margin, for each unit of its flux. It is given up where there "
        "is no room.",
        "m",
        0,
        1,
    )
    uncertainty: float = setting(
        0.09,
        "How much a moving track's margin grows for each second of prediction.",
        "m/s",
        0.0,
        1.0,
    )
    side_reach: float = setting(
        0.95,
        "The robot still crosses over to its pass_side if it starts up to this far on the wrong "
        "side of a track. It sets the width of the forecast's band. With 0, that width is "
        "field.tangent_distance.",
        "m",
        0.0,
        3.0,
    )
    corner_room: float = setting(
        0.95,
        "Gap to keep from a blind corner, where there is room. With 0, corners are ignored.",
        "m",
        0.0,
        2.0,
    )
    timeout: float = setting(0.1, "A plan that is older than this is not used.", "s", 0.005, 1.0)


class BarrierConfig(Section):
    """The analytic filter."""

    form: Literal["qp", "sontag"] = setting(
        "qp",
        "qp makes the smallest change that meets the barrier condition. sontag uses the smooth "
        "half-Sontag formula.",
    )
    condition: Literal["scaled", "printed"] = setting(
        "scaled",
        "printed is the barrier condition as the paper prints it. scaled also scales the yaw "
        "term, limits the gain on ∂h/∂t, and allows for the field's age.",
    )
    gamma: float = setting(4.0, "How fast the safety function may fall.", "1/s", 0.1, 20.0)
    turn_weight: float = setting(
        0.5,
        "Cost of changing the turn rate, relative to that of changing the velocity.",
        "",
        0.01,
        100.0,
    )
    robustness: float = setting(
        0.0, "Input-to-state margin: the condition is tightened by this × ‖g‖².", "m/s", 0.0, 2.0
    )
    epsilon: float = setting(
        0.1,
        "ε in the gain σ, which reduces the effect of ∂h/∂t far from obstacles.",
        "",
        0.001,
        10.0,
    )
    kappa: float = setting(5.0, "κ in the gain σ.", "1/m", 0.01, 100.0)
    over_dead_band: bool = setting(
        True, "Raise a correction that the base would ignore to the slowest speed that it follows."
    )
    step_aside: bool = setting(
        False, "Let a robot that is told to stand move out of someone's way, or out of a margin."
    )


class GuardConfig(Section):
    """The last stage. Its timeouts hold even when its braking is off."""

    brake: bool = setting(True, "Slow any command after which the robot could not stop in time.")
    margin: float = setting(
        0.03, "The robot must always be able to stop this far from an obstacle.", "m", 0.005, 0.5
    )
    latency_factor: float = setting(1.5, "Safety factor on robot.delay + robot.lag.", "", 1.0, 5.0)
    blind_speed: float = setting(
        0.2,
        "Top speed into space that no sensor has seen. 0 forbids going there.",
        "m/s",
        0.0,
        3.0,
        common=True,
    )
    unseen_is_free: bool = setting(
        False, "Treat space that no sensor has seen as free, and ignore blind corners."
    )
    needs_floor: bool = setting(
        False,
        "Count space as unseen until its floor has been seen. Leave it off with a planar laser.",
    )
    field_timeout: float = setting(
        0.35, "The robot stops after this long without a new field.", "s", 0.02, 5.0
    )
