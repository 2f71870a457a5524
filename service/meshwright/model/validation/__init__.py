"""Every problem in what a caller gives us, each named by its field path, in linear time."""

from meshwright.model.validation.equipment import equipment_problems
from meshwright.model.validation.growth import growth_problems
from meshwright.model.validation.instance import instance_problems
from meshwright.model.validation.scenario import limits_problems, scenario_problems

__all__ = [
    "equipment_problems",
    "growth_problems",
    "instance_problems",
    "limits_problems",
    "scenario_problems",
]
