"""Fits each fault to the segments' residuals by least squares, beside an ordinary gyro bias."""

from dataclasses import dataclass, field

from attitude_estimation._algebra import matrix, vector
from attitude_estimation._algebra.matrix import ZEROS, Matrix, apply, inverse, plus, plus_identity
from attitude_estimation._algebra.vector import ZERO, Vector, add, add_scaled, dot, norm, scale
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.window import Window
from attitude_estimation._tracking.findings.segment import Segment, by_axis, residual

ALL_AXES = 3

SCATTER = 0.02  # of the field's strength: the least deviation of a healthy segment's residual
_OWN_AXIS = 6.0 * SCATTER**2  # by which one axis must leave less than half the cost of all three
_SMALLEST_SCALE = 0.09  # below it, the gyro reports a turn while the field stands still
_KEPT = 0.94  # of the earlier segments, at each new one
# The weights of the priors: SCATTER² over the variance of the unknown.
_ORDINARY_BIAS = (SCATTER / 0.03) ** 2  # rad/s, beyond the window's bias
_ANY_BIAS = (SCATTER / 0.36) ** 2  # rad/s
_ANY_SCALE = (SCATTER / 6.0) ** 2
_ANY_IRON = (SCATTER / 1.4) ** 2  # of the strength
_SWAY, _TURN_SWAY = 0.03, 0.5  # g in a segment, and per radian that the field has turned


@dataclass(slots=True)
class Term:
    """The normal equations of three unknowns, and their coupling to the bias."""

    normal: Matrix = ZEROS
    coupling: Matrix = ZEROS
    moment: Vector = ZERO
    net_normal: Matrix = ZEROS  # with an ordinary bias solved for
    net_moment: Vector = ZERO


@dataclass(slots=True)
class Fit:
    """Sums over segments, in units of `strength`."""

    strength: float = 1.0
    segments: float = 0.0  # the first after this is set to 0 replaces all before it
    disagreements: float = 0.0  # those that failed the test,
    turn: float = 0.0  # and the radians in them
    cost: float = 0.0  # of the squared residuals
    squares: Vector = ZERO  # the same for each axis
    net_cost: float = 0.0
    noise: float = 0.0  # what the sensors' noise adds to it
    change: float = 0.0  # of |Δm|², beyond the noise
    stretch: float = 0.0  # of (Δ|m|)², likewise
    bias: Term = field(default_factory=Term)
    scales: Term = field(default_factory=Term)
    iron: Term = field(default_factory=Term)
    gravity: Term = field(default_factory=Term)  # the bias again, as the accelerometer shows it


@kernel
def add_segment(fit: Fit, s: Segment, window: Window, noise: float, disagrees: bool) -> None:
    """`noise` is the variance of its residual by chance."""
    kept, unit = _KEPT if fit.segments > 0.0 else 0.0, 1.0 / fit.strength
    miss, change = scale(residual(s), unit), unit * vector.distance(s.end, s.start)
    turn = norm(add_scaled(s.turn, vector.subtract(s.bias, window.bias), s.duration))
    fit.segments = kept * fit.segments + 1.0
    fit.disagreements = kept * fit.disagreements + (1.0 if disagrees else 0.0)
    fit.turn = kept * fit.turn + (turn if disagrees else 0.0)
    fit.cost, fit.noise = kept * fit.cost + dot(miss, miss), kept * fit.noise + noise * unit**2
    fit.change = kept * fit.change + change**2 - 2.0 * window.mag_noise * unit**2
    stretch = (norm(s.end) - norm(s.start)) ** 2 - window.mag_noise
    fit.stretch = kept * fit.stretch + stretch * unit**2
    fit.squares = add_scaled(vector.elementwise(miss, miss), fit.squares, kept)
    by_bias = matrix.skew(scale(s.field, unit))
    _add(fit.bias, by_bias, by_bias, miss, kept)
    _add(fit.scales, plus(ZEROS, by_axis(s), unit), by_bias, miss, kept)
    _add(fit.iron, matrix.skew(scale(s.turn, -1.0)), by_bias, miss, kept)
    # The field cannot show a bias about itself. Gravity can, while the vehicle hardly turns.
    weight = SCATTER / (GRAVITY * (_SWAY + _TURN_SWAY * change))
    swayed = scale(add(s.force_residual, window.force), weight)
    _add(fit.gravity, matrix.skew(scale(s.impulse, weight)), by_bias, swayed, kept)

    covariance = inverse(plus_identity(fit.bias.normal, _ORDINARY_BIAS))
    bias = apply(covariance, fit.bias.moment)
    fit.net_cost = fit.cost - dot(bias, fit.bias.moment)
    for term in (fit.scales, fit.iron):
        term.net_normal = plus(term.normal, matrix.congruent(term.coupling, covariance), -1.0)
        term.net_moment = vector.subtract(term.moment, apply(term.coupling, bias))


@kernel
def _add(term: Term, effects: Matrix, by_bias: Matrix, miss: Vector, kept: float) -> None:
    """Row i of `effects` is the residual that one unit of unknown i would cause."""
    term.normal = plus(matrix.product(effects, matrix.transpose(effects)), term.normal, kept)
    term.coupling = plus(matrix.product(effects, matrix.transpose(by_bias)), term.coupling, kept)
    term.moment = add_scaled(apply(effects, miss), term.moment, kept)


@kernel
def best_scale(fit: Fit) -> tuple[float, int, float]:
    """The scale, its axis and the cost left. An axis is singled out only if it fits far better."""
    factor, left = _scale_along(fit, (1.0, 1.0, 1.0))
    chosen, bar = ALL_AXES, 0.5 * left - _OWN_AXIS
    for axis in range(3):
        own_factor, own_left = _scale_along(fit, matrix.IDENTITY[axis])
        if own_left < bar:
            factor, chosen, left, bar = own_factor, axis, own_left, own_left
    return (factor, chosen, left) if abs(factor) > _SMALLEST_SCALE else (1.0, ALL_AXES, fit.cost)


@kernel
def _scale_along(fit: Fit, axes: Vector) -> tuple[float, float]:
    """The scale wanting on the axes that are 1, and the cost that it leaves."""
    moment = dot(axes, fit.scales.net_moment)
    excess = moment / (dot(axes, apply(fit.scales.net_normal, axes)) + _ANY_SCALE)
    return 1.0 + excess, fit.net_cost - excess * moment


@kernel
def mirrored(fit: Fit) -> float:
    """The cost left by the best mirrored axis, which reverses the turns about the other two."""
    least = fit.cost
    for excess in ((0.0, -2.0, -2.0), (-2.0, 0.0, -2.0), (-2.0, -2.0, 0.0)):
        slope = add_scaled(apply(fit.scales.net_normal, excess), fit.scales.net_moment, -2.0)
        least = min(least, fit.net_cost + dot(excess, slope))
    return least


@kernel
def hard_iron(fit: Fit) -> tuple[float, float]:
    """The offset's length across the turns, and the cost that it leaves."""
    offset = apply(inverse(plus_identity(fit.iron.net_normal, _ANY_IRON)), fit.iron.net_moment)
    explained = max(dot(offset, fit.iron.net_moment), 0.0)
    turns = 0.5 * abs(matrix.trace(fit.iron.net_normal)) + _ANY_IRON
    return (explained / turns) ** 0.5, fit.net_cost - explained


@kernel
def free_bias(fit: Fit) -> tuple[Vector, Vector, float]:
    """The bias of any size, its variances over a segment's, and the cost that it leaves."""
    normal = plus_identity(fit.bias.normal, _ANY_BIAS)
    p = inverse(plus(normal, fit.gravity.normal, 1.0))
    bias = apply(p, add(fit.bias.moment, fit.gravity.moment))
    # Gravity misleads in a long turn, so the field alone says how well a bias fits.
    left = fit.cost - dot(apply(inverse(normal), fit.bias.moment), fit.bias.moment)
    return bias, (p[0][0], p[1][1], p[2][2]), left
