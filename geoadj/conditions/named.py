"""All the conditions that have a surveyor's name. They are independent by construction."""

from __future__ import annotations

from geoadj.arrays import Floats
from geoadj.axes import AXES, plane
from geoadj.conditions.angles import Azimuths
from geoadj.conditions.family import Conditions
from geoadj.conditions.loops import loop_family
from geoadj.conditions.sides import Lengths, Meshes
from geoadj.conditions.traverses import Traverse, Traverses
from geoadj.solver.model import Model


def named_conditions(model: Model, parameters: Floats) -> tuple[Conditions, list[Traverse]]:
    """Rough `parameters` are enough: they serve only to reduce the observations to the plane."""
    figure = model.figure
    observed = model.obs.value - model.linearise(parameters).reduction
    refraction_known = not len(model.blocks["refraction"])
    azimuths = Azimuths(figure, observed)
    lengths = Lengths(azimuths, Meshes(azimuths), observed, refraction_known)
    traverses = Traverses(lengths, plane(model.coordinates(parameters)))
    loops = [loop_family(figure, axis, lengths if refraction_known else None) for axis in range(len(AXES))]
    families = [azimuths.family(), lengths.family(), traverses.family(), *loops]
    conditions = Conditions.of(families, observed, len(model.survey.observations))
    return conditions, traverses.field_book(conditions.variables())
