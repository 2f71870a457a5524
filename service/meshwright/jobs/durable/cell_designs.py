"""What a finished study keeps of the design of each cell."""

from dataclasses import dataclass

import sqlalchemy as sa

from meshwright.jobs.durable import tables
from meshwright.jobs.durable.tables import jobs, read_payload
from meshwright.jobs.salvage import FOUND, best_known
from meshwright.jobs.status import ErrorReason, StatusError
from meshwright.v1.design_pb2 import Design
from meshwright.v1.study_pb2 import Cell


@dataclass(frozen=True, slots=True)
class Unrouted:
    """A study's request, and designs of a cell's cost. One serves it, but has no paths for it."""

    request: bytes
    designs: tuple[bytes, ...]


def cell_design(engine: sa.Engine, operation: str, position: int, cell: Cell) -> Design | Unrouted:
    """Return the design behind a cell, with the bound that the whole study gives it."""
    bound = cell.lower_bound if cell.HasField("lower_bound") else None
    if cell.status not in FOUND:
        return Design(
            status=cell.status, lower_bound=bound, scenario=cell.scenario, reasons=cell.reasons
        )
    with engine.connect() as connection:
        own = Design.FromString(
            read_payload(connection, operation, tables.routed_slot(position)) or b""
        )
        if own.status in FOUND and own.cost <= cell.cost:
            return best_known(Design, own, lower_bound=bound)
        request = read_payload(connection, operation, tables.REQUEST_SLOT)
        same_cost = (jobs.c.operation == operation) & (jobs.c.cost == cell.cost)
        designs = [
            read_payload(connection, operation, tables.design_slot(other))
            for other in connection.scalars(sa.select(jobs.c.position).where(same_cost)).all()
        ]
    if request is None:
        cause = "this study ended under a release that kept no designs; solve the cell's scenario"
        raise StatusError(ErrorReason.NO_CELL_DESIGNS, cause)
    return Unrouted(request, tuple(filter(None, designs)))
