"""The settings of the gRPC side of a server. Each field is a flag and a variable."""

from dataclasses import dataclass

from meshwright.jobs.settings import DEFAULT_SOLVERS, MEBIBYTE, setting
from meshwright.model.errors import InvalidInputError, Problem


@dataclass(frozen=True, slots=True)
class ServerSettings:
    """Where a server listens, whom it admits, and how much it takes on."""

    listen: str = setting("127.0.0.1:50051", "HOST:PORT", "the address; port 0 takes a free one")
    solvers: int = setting(DEFAULT_SOLVERS, "N", "solver processes for direct calls, such as Solve")
    spare_solvers: int = setting(1, "N", "more, for callers who find them all in others' hands", 0)
    checkers: int = setting(2, "N", "light processes that validate and import")
    max_message_mb: int = setting(128, "MIB", "the largest request")
    max_in_flight_mb: int = setting(
        0, "MIB", "the most for all requests at once; 0: 256, or twice the largest", least=0
    )
    max_waiting_calls: int = setting(64, "N", "the most calls that wait for a process", least=0)
    max_queued_jobs: int = setting(10_000, "N", "the most unfinished jobs in the store")
    max_watchers: int = setting(256, "N", "the most WatchOperation and WaitOperation calls")
    tls_cert: str = setting("", "FILE", "the server's certificate chain (PEM)")
    tls_key: str = setting("", "FILE", "the server's private key (PEM)")
    tls_client_ca: str = setting("", "FILE", "admit only clients certified by this authority (PEM)")
    tokens_file: str = setting("", "FILE", "admit only these bearer tokens: lines of CALLER TOKEN")
    operators: str = setting("", "NAMES", "callers who reach everyone's operations, with commas")
    insecure: bool = setting(False, "", "listen beyond loopback without TLS or known callers")

    def in_flight_bytes(self) -> int:
        """Return the bound on all requests at once, or refuse one that no largest request fits."""
        if 0 < self.max_in_flight_mb < self.max_message_mb:
            cause = f"must be at least --max-message-mb, which is {self.max_message_mb}"
            raise InvalidInputError([Problem("--max-in-flight-mb", cause)])
        return (self.max_in_flight_mb or max(256, 2 * self.max_message_mb)) * MEBIBYTE


@dataclass(frozen=True, slots=True)
class CallerLimits:
    """The most that one caller may have. 0 means no limit but the server's."""

    max_caller_solvers: int = setting(0, "N", "solvers for direct calls; further calls wait", 0)
    max_caller_calls: int = setting(0, "N", "calls that need a solver or a checker", least=0)
    max_caller_jobs: int = setting(0, "N", "unfinished jobs in the store", least=0)
    max_caller_watchers: int = setting(0, "N", "WatchOperation and WaitOperation calls", least=0)
