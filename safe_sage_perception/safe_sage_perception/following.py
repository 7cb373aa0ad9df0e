"""What one scan does to the targets: find their clusters, start new ones, retire old ones."""

import math

import numpy as np

from safe_sage_core.types import DEFAULT_CLASS, Array
from safe_sage_perception import clusters
from safe_sage_perception.arrays import distances
from safe_sage_perception.association import assign, divide, stirred
from safe_sage_perception.clusters import Cluster
from safe_sage_perception.grid import Grid
from safe_sage_perception.population import NOBODY, STILL, TRAIL, Population
from safe_sage_perception.target import SIGNS_LAST, Target

_PROBATION = 0.45  # seconds after which something new that has not stirred is scenery
_SKIN = 0.08  # round a target's disc, within which new cells are taken to be its own
_FEW_CELLS = 0.08  # metres of noise in the centre of a cluster of one cell
_TORSO, _STRIDE = 0.33, 0.5  # from a walker's centre: no room for anything else; as far as a foot
_STEADY_RANGE = 1.5  # metres within which rays are too dense for scenery to flicker
_DRIFT = 0.3  # m/s at which a hidden walker strays from its prediction


def follow(population: Population, grid: Grid, source: int) -> None:
    """Take in the latest scan of `grid.sources[source]`."""
    config, owners = population.config, population.owners
    t, origin = float(grid.stamps[source]), grid.origins[source]
    targets = [
        target
        for target in population.targets
        if not target.anchored and not (target.moving and t - target.t > target.coast)
    ]
    known = [target for target in targets if target.established]
    centres = np.array([target.position(t) for target in known]).reshape(-1, 2)
    kinds = _kinds(population, grid, source, known, centres)
    groups = clusters.components(grid.points, kinds, config.link)
    owners[(kinds == clusters.SCENERY) & (owners != STILL) & ~_anchored(population)] = STILL
    found, scenery = divide(groups, grid, origin, centres)
    for cells in scenery:
        owners[cells] = STILL
    still = grid.points[(owners == STILL) & (grid.hits != 0)]
    population.note_clutter(still, t)
    population.haunts.note(still, t)
    bodies, newcomers = assign(found, targets, t, config.gate)

    for target, body in bodies.items():
        # Part of a body has its centre off to one side, and stays off for several scans.
        missing = max(target.width - body.width, 0.0) if target.moving else 0.0
        noise = math.hypot(config.position_noise, _FEW_CELLS / len(body.cells), missing)
        was_established, signs = target.established, stirred(body)
        trusted = target.travelled or target.label != DEFAULT_CLASS
        trusted = trusted or math.dist(origin, (body.x, body.y)) < _STEADY_RANGE
        if signs and not trusted and population.haunts.explain(grid.points[body.cells], t):
            signs = 0.0
        suspect = not trusted and signs > 0 and population.in_clutter(body.x, body.y, t)
        target.correct(t, body.x, body.y, noise, signs, suspect)
        if target.moving:
            population.leave_behind(target)
            if not was_established:
                _recognise(population, target)
                # Its first glimpses may have been taken for something else.
                past = [target.position(target.born - ago) for ago in (0.0, 0.2, 0.4)]
                _erase(population, grid, ~grid.lasting, past, _TORSO)
                _erase(population, grid, ~grid.lasting & (owners != STILL), past, _STRIDE)
    for target, body in bodies.items():
        _take(population, grid, source, target, body)
    for target in known:
        if target.moving and t - target.t > SIGNS_LAST / 2:
            target.seen_through = _seen_through(target, grid, source)
        # A short-lived track that has lost its cells to a neighbour was that neighbour's leg.
        if (
            target not in bodies
            and target.moving
            and t - target.born < 1.0
            and target.label == DEFAULT_CLASS
        ):
            place = target.position(t)
            target.absorbed |= any(math.dist(place, (b.x, b.y)) < _TORSO for b in bodies.values())
    past = [target.position(t - 0.3) for target in bodies if target.moving]
    _erase(population, grid, grid.moved, past, _STRIDE)
    newcomers.sort(key=lambda body: (not stirred(body), math.dist(origin, (body.x, body.y))))
    for body in newcomers:
        newcomer = population.add(t, body.x, body.y)
        if newcomer is not None:
            newcomer.witness(stirred(body))
            _take(population, grid, source, newcomer, body)


def retire(population: Population, t: float) -> None:
    """Drop the targets that have gone, or have turned out to be scenery."""
    config = population.config
    for target in list(population.targets):
        unseen = t - target.t
        if target.absorbed or (target.moving and unseen > target.coast):
            population.leave_behind(target)
            known = target.travelled or target.label != DEFAULT_CLASS
            if target.absorbed or not known or unseen > config.timeout:
                population.remove(target, NOBODY)
        elif target.moving:
            continue
        elif target.label != DEFAULT_CLASS:
            if unseen > config.coast and not len(population.cells_of(target)):
                population.remove(target, NOBODY)
        elif t - target.stirred < SIGNS_LAST:
            if unseen > _PROBATION:
                population.note_clutter(np.array([[target.x, target.y]]), t)
                population.remove(target, NOBODY)
        elif t - target.born > _PROBATION and not (
            target.travelled and t - target.last_moving < config.timeout
        ):
            population.note_clutter(np.array([[target.x, target.y]]), t)
            population.remove(target, STILL)


def _seen_through(target: Target, grid: Grid, source: int) -> bool:
    """Whether a scan has returns behind a target's place, on both sides, and none at or before."""
    origin = complex(*grid.origins[source])
    place = complex(*target.position(grid.stamps[source])) - origin
    if abs(place) < _STRIDE:
        return False
    hit = grid.points[grid.hits & np.uint32(1 << source) != 0]
    relative = (hit[:, 0] + 1j * hit[:, 1] - origin) / place
    relative = relative[np.abs(relative.imag) < relative.real * _STRIDE / abs(place)]
    beyond = (relative.real > 1 + _STRIDE / abs(place)).all()
    return bool(beyond and (relative.imag > 0).any() and (relative.imag < 0).any())


def _erase(
    population: Population, grid: Grid, among: Array, past: list[tuple[float, float]], reach: float
) -> None:
    """Make a trail of the cells that no scan now hits, where walkers have just been."""
    owners = population.owners
    rows = (among & (grid.hits == 0) & (owners != TRAIL)).nonzero()[0]
    if len(rows) and past:
        rows = rows[distances(grid.points[rows], np.array(past)).min(axis=1) < reach]
        known = {target.id for target in population.targets if target.established}
        owners[[row for row in rows.tolist() if owners[row] not in known]] = TRAIL


def _anchored(population: Population) -> Array:
    """Which cells belong to large labelled things. Scans treat those as scenery."""
    cells = np.zeros(len(population.owners), bool)
    for target in population.targets:
        if target.anchored:
            cells |= population.owners == target.id
    return cells


def _kinds(
    population: Population, grid: Grid, source: int, known: list[Target], centres: Array
) -> Array:
    """What each cell is to `clusters.connect`."""
    still = (population.owners == STILL) | _anchored(population)
    kinds = np.where(still, clusters.SCENERY, clusters.OUTSIDE)
    rows = np.flatnonzero((grid.hits & np.uint32(1 << source)).astype(bool) & ~still)
    firm = grid.moved[rows]
    if known:
        reach = np.array([target.radius + _SKIN for target in known])
        firm = firm | (distances(grid.points[rows], centres) < reach).any(axis=1)
    kinds[rows] = np.where(firm, clusters.FIRM, clusters.LOOSE)
    return kinds


def _take(population: Population, grid: Grid, source: int, target: Target, body: Cluster) -> None:
    population.owners[body.cells] = target.id
    target.scanned = target.t
    target.width += (body.width - target.width) * (0.5 if body.width > target.width else 0.15)
    if target.established:
        target.outline(source, float(grid.stamps[source]), grid.points[body.cells])


def _recognise(population: Population, target: Target) -> None:
    """If a new mover is one that was hidden, give it back its identity and its label."""
    best, least = None, 1.0
    for lost in population.targets:
        if lost.established and lost.t < target.born and not lost.anchored:
            gap = math.dist(lost.position(target.t), (target.x, target.y))
            unlike = math.hypot(lost.vx - target.vx, lost.vy - target.vy) if lost.moving else 0.0
            doubt = max(gap / (population.config.gate + _DRIFT * (target.t - lost.t)), unlike / 1.2)
            if doubt < least and (lost.moving or not len(population.cells_of(lost))):
                best, least = lost, doubt
    if best is not None:
        population.leave_behind(best)
        population.remove(best, NOBODY)
        target.id, target.label, target.travelled = best.id, best.label, best.travelled
