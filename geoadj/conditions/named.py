"""All the conditions that have a surveyor's name. They are independent by construction."""

from __future__ import annotations

from geoadj.arrays import Floats
from geoadj.axes import AXES, plane
from geoadj.conditions.angles import Azimuths
from geoadj.conditions.family import Conditions, Family
from geoadj.conditions.loops import loop_family
from geoadj.conditions.rays import Rays
from geoadj.conditions.setups import Bodies
from geoadj.conditions.sides import Lengths, Meshes
from geoadj.conditions.ties import Ties
from geoadj.conditions.traverses import Traverse, Traverses
from geoadj.observations.kinds import Trait
from geoadj.solver.model import Model
from geoadj.solver.plane import in_plane


def named_conditions(model: Model, parameters: Floats) -> tuple[Conditions, list[Traverse]]:
    """Rough `parameters` are enough: they serve only to reduce the observations to the plane, and to choose bases.

    Ties are used where they close more than the other families do alone.
    """
    model, parameters = in_plane(model, parameters)
    figure, count = model.figure, len(model.survey.observations)
    observed = model.obs.value - model.linearise(parameters).reduction
    refraction_known = not len(model.blocks["refraction"])
    positions = plane(model.coordinates(parameters))
    azimuths = Azimuths(figure, observed)
    lengths = Lengths(azimuths, Meshes(azimuths), observed, refraction_known)
    traverses = Traverses(lengths, positions)
    in_plan, rays = [lengths.family(), traverses.family()], None

    bodies = Bodies(lengths, positions, count)
    if model.obs.have(Trait.MEASURED_LENGTH)[:count].any() and (bodies.shared.any() or len(bodies.bare_lines)):
        if len(bodies.bare_lines):  # a loop through one of these could not be closed
            meshes = Meshes(azimuths, without=bodies.bare_lines)
            bodies = Bodies(Lengths(azimuths, meshes, observed, refraction_known), positions, count)
        ties = Ties(bodies)
        sights, others = Rays(bodies, ties.chains), Traverses(bodies.lengths, positions, without=ties.lines)
        tied = [bodies.lengths.family(), others.family(), ties.family(), sights.family()]
        if _count(tied) > _count(in_plan):
            in_plan, lengths, traverses, rays = tied, bodies.lengths, others, sights

    loops = [loop_family(figure, axis, lengths if refraction_known else None, rays) for axis in range(len(AXES))]
    conditions = Conditions.of([azimuths.family(), *in_plan, *loops], observed, count)
    return conditions, traverses.field_book(conditions.variables())


def _count(families: list[Family]) -> int:
    return sum(len(family.names) for family in families)
