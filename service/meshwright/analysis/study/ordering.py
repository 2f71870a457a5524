"""Which cells of a study are relaxations of which. They differ only along the plan's axes.

A cell relaxes another if each design of the harder one can be rerouted for the easier one, on the
same equipment, with no more load on any link in any direction, state and matrix. Then neither the
equipment (linear capacity included) nor the routing cost, which is charged on peak loads, rises.
So bounds pass to the harder cell, and costs to the easier one. Each step below gives that
rerouting. It treats each matrix alone, keeps the direction of every flow, and splits no flow, so it
holds with matrices, in directed instances and under whole routings.

Fewer failures
    Keep all paths, and drop the states that are not asked for. `link-pairs` includes `links`. Who
    is lost in a state, also under `allow_unprotected`, depends on that state alone.
Less traffic
    Multiply all flows by the ratio; ECMP's loads on one topology are linear in the traffic too.
    Under `integer`, drop whole units with their restoration: rounding up keeps the order. That
    fails for given paths, whose shares of the traffic are fixed.
Joint working paths
    Keep the fixed ones, which meet every limit of their demand.
`none`
    Keep the working paths, and drop all else. Under ECMP it is the same topology.
`shared-backup` from `dedicated`
    Keep the pairs: the backups take capacity in fewer states.
`path` from `shared-backup`
    Restore each hit path on its backup, which is alive and meets the same limits.
`stub-release` from `path`
    Keep all paths: it frees more.
`stub-release` from `link` or `meta-mesh`
    Restore over the live parts of the working path and its detours, with any loop cut out. The
    live parts were reserved. These concepts refuse the limits that such a path might break.
`meta-mesh` from `link`
    A detour around a run inside a chain passes both anchors: keep the part between them. Several
    failures at once can cut a chain twice or kill an anchor, so under `groups` and `link-pairs`
    `meta-mesh` is ordered against `reservation` and `none` alone.
`reservation` from any other
    Restore what is hit as above, and the rest on its working paths. But these become restoration
    paths, which `max_restored_delay_ms` and `admissible_paths` bind: with either, the step is left
    out.

A demand with its own 1+1 keeps its pairs, and their loads, through every step but that to `none`.
No step adds equipment, so none needs what ECMP lacks: that more capacity never hurts.
"""

from dataclasses import dataclass
from typing import Self, assert_never

from meshwright.model.instance import Instance
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario, WorkingPaths

_SEVERAL_AT_ONCE = {FailureKind.GROUPS, FailureKind.LINK_PAIRS}


@dataclass(frozen=True, slots=True)
class Ordering:
    """The relaxations among the cells of one instance."""

    limits_restoration_paths: bool

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """Return the ordering that holds for the instance's demands."""
        return cls(
            any(
                demand.max_restored_delay_ms is not None or demand.admissible_paths
                for demand in instance.demands
            )
        )

    def relaxes(self, easier: Scenario, harder: Scenario) -> bool:
        """Whether the equipment of each design for `harder` meets `easier`, at no higher cost."""
        if easier.routing is Routing.INTEGER and easier.given_paths:
            has_less_traffic = easier.demand_scale == harder.demand_scale
        else:
            has_less_traffic = easier.demand_scale <= harder.demand_scale
        return has_less_traffic and self._relaxes_at_equal_scale(easier, harder)

    def passes_rows(self, source: Scenario, target: Scenario) -> bool:
        """Whether the capacity rows of `source`, times the ratio of scales, hold for `target`.

        Split routings scale up and down with the capacities, so this works in both directions.
        Under any other routing a row may rest on traffic that was rounded up, or on the sizes
        of whole flows, and none passes.
        """
        return (
            source.routing is Routing.SPLIT
            and source.demand_scale > 0
            and target.demand_scale > 0
            and self._relaxes_at_equal_scale(source, target)
        )

    def _relaxes_at_equal_scale(self, easier: Scenario, harder: Scenario) -> bool:
        if easier.working_paths not in (WorkingPaths.JOINT, harder.working_paths):
            return False
        weak, strong = easier.restoration, harder.restoration
        if weak is Restoration.NONE:
            return True
        if not _failure_kinds(easier) <= _failure_kinds(harder):
            return False
        if weak is strong:
            return True
        if weak not in _easier_concepts(strong):
            return False
        if weak is Restoration.RESERVATION:
            return not self.limits_restoration_paths
        has_chains = Restoration.META_MESH in (weak, strong)
        return not has_chains or _SEVERAL_AT_ONCE.isdisjoint(easier.failures)


def rank(scenario: Scenario) -> tuple[bool, int, int, float]:
    """A sort key that puts every scenario after those that are strictly easier."""
    return (
        scenario.working_paths is not WorkingPaths.JOINT,
        len(_easier_concepts(scenario.restoration)),
        len(_failure_kinds(scenario)),
        scenario.demand_scale,
    )


def _failure_kinds(scenario: Scenario) -> set[FailureKind]:
    kinds = set(scenario.failures)
    return kinds | {FailureKind.LINKS} if FailureKind.LINK_PAIRS in kinds else kinds


def _easier_concepts(concept: Restoration) -> tuple[Restoration, ...]:
    """Return the concepts that some steps lead to, if none of them is left out."""
    match concept:
        case Restoration.NONE:
            return ()
        case Restoration.RESERVATION:
            next_easier = Restoration.NONE
        case Restoration.STUB_RELEASE:
            next_easier = Restoration.RESERVATION
        case Restoration.PATH | Restoration.META_MESH:
            next_easier = Restoration.STUB_RELEASE
        case Restoration.LINK:
            next_easier = Restoration.META_MESH
        case Restoration.SHARED_BACKUP:
            next_easier = Restoration.PATH
        case Restoration.DEDICATED:
            next_easier = Restoration.SHARED_BACKUP
        case _:
            assert_never(concept)
    return next_easier, *_easier_concepts(next_easier)
