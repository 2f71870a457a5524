"""Which cells of a study are relaxations of which. They differ only along the plan's axes."""

from meshwright.model.scenario import FailureKind, Restoration, Scenario, WorkingPaths

WEAKEST_FIRST = (
    Restoration.NONE,
    Restoration.RESERVATION,
    Restoration.STUB_RELEASE,
    Restoration.PATH,
    Restoration.META_MESH,
    Restoration.LINK,
)


def relaxes(easier: Scenario, harder: Scenario) -> bool:
    """Whether all equipment that meets `harder` meets `easier`."""
    return easier.demand_scale <= harder.demand_scale and relaxes_at_equal_scale(easier, harder)


def relaxes_at_equal_scale(easier: Scenario, harder: Scenario) -> bool:
    """Whether it would with the same traffic in both."""
    if easier.working_paths not in (WorkingPaths.JOINT, harder.working_paths):
        return False
    if easier.restoration is Restoration.NONE:
        return True
    if not set(easier.failures) <= set(harder.failures):
        return False
    weak, strong = easier.restoration, harder.restoration
    if weak is strong:
        return True
    if weak is Restoration.PATH or WEAKEST_FIRST.index(weak) > WEAKEST_FIRST.index(strong):
        return False
    # Meta-mesh is ordered against the other restoring concepts under single failures only.
    is_unordered = Restoration.META_MESH in (weak, strong) and FailureKind.GROUPS in easier.failures
    return weak is Restoration.RESERVATION or not is_unordered


def rank(scenario: Scenario) -> tuple[bool, int, int, float]:
    """A sort key that puts every scenario after those that are strictly easier."""
    return (
        scenario.working_paths is not WorkingPaths.JOINT,
        WEAKEST_FIRST.index(scenario.restoration),
        len(set(scenario.failures)),
        scenario.demand_scale,
    )
