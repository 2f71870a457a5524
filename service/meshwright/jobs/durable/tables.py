"""The stored format. Anything with structure is a serialised protobuf message."""

import sqlalchemy as sa

FORMAT_VERSION = 2
"""Raised with any change that an older release would misread."""

schema = sa.MetaData()

formats = sa.Table("meshwright_format", schema, sa.Column("version", sa.Integer, primary_key=True))

operations = sa.Table(
    "meshwright_operations",
    schema,
    sa.Column("sequence", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("request_key", sa.Text, unique=True, comment="hash of owner and request_id"),
    sa.Column("request_digest", sa.Text, nullable=False),
    sa.Column("head", sa.LargeBinary, nullable=False, comment="OperationMetadata as accepted"),
    sa.Column("cancel_requested", sa.Boolean, nullable=False, default=False),
    sa.Column("ended", sa.Double, index=True, comment="seconds since 1970"),
    sa.Column("created", sa.BigInteger, nullable=False, comment="microseconds since 1970"),
    sqlite_autoincrement=True,
)
operations_by_owner = sa.Index(
    "meshwright_operations_by_owner", operations.c.owner, operations.c.created
)


def _operation_key() -> sa.Column[str]:
    return sa.Column(
        "operation", sa.Text, sa.ForeignKey(operations.c.id, ondelete="CASCADE"), primary_key=True
    )


jobs = sa.Table(
    "meshwright_jobs",
    schema,
    _operation_key(),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("claims", sa.Integer, nullable=False, default=0, comment="only the last may write"),
    sa.Column("crashes", sa.Integer, nullable=False, default=0, comment="claims never let go of"),
    sa.Column("done", sa.Boolean, nullable=False, default=False, index=True),
    sa.Column("seconds", sa.Double, nullable=False, default=0.0),
    sa.Column("cost", sa.Double),
    sa.Column("lower_bound", sa.Double),
    sa.Column("design_revision", sa.Integer, nullable=False, default=0),
    sa.Column("warning", sa.Text, nullable=False, default=""),
    sa.Column("error", sa.LargeBinary, comment="google.rpc.Status"),
    sa.Column("turn", sa.Integer, comment="set when the job is first queued"),
)

# Large values stand apart, so that a progress report rewrites none of them.
payloads = sa.Table(
    "meshwright_payloads",
    schema,
    _operation_key(),
    sa.Column("slot", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)
REQUEST_SLOT = "request"
"""A SolveRequest, a CompareRequest or a GrowRequest."""
RESULT_SLOT = "result"
"""A google.longrunning.Operation with nothing but its response or its error."""
ROUTED = "routed/"

workers = sa.Table(
    "meshwright_workers",
    schema,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("beat", sa.BigInteger, nullable=False),
    sa.Column("solvers", sa.Integer, nullable=False),
)


def design_slot(position: int) -> str:
    """Return the slot of a job's best Design or Schedule. A cell's Design has no paths here."""
    return f"design/{position}"


def routed_slot(position: int) -> str:
    """Return the slot of the whole Design that a cell ended with."""
    return f"{ROUTED}{position}"


def is_job(operation: str, position: int) -> sa.ColumnElement[bool]:
    """Return the condition that selects one job."""
    return (jobs.c.operation == operation) & (jobs.c.position == position)


def read_payload(connection: sa.Connection, operation: str, slot: str) -> bytes | None:
    """Return what an operation has in a slot."""
    content: bytes | None = connection.scalar(
        sa.select(payloads.c.content).where(
            payloads.c.operation == operation, payloads.c.slot == slot
        )
    )
    return content


def write_payload(connection: sa.Connection, operation: str, slot: str, content: bytes) -> None:
    """Fill a slot. The caller holds the lock on the row that the slot belongs to."""
    connection.execute(
        payloads.delete().where(payloads.c.operation == operation, payloads.c.slot == slot)
    )
    connection.execute(
        payloads.insert(), {"operation": operation, "slot": slot, "content": content}
    )
