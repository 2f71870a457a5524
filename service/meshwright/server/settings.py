"""The settings of the gRPC side of a server. Each field is a flag and a variable."""

from dataclasses import dataclass

from meshwright.jobs.settings import DEFAULT_SOLVERS, setting


@dataclass(frozen=True, slots=True)
class ServerSettings:
    """Where a server listens, whom it admits, and how much it takes on."""

    listen: str = setting("127.0.0.1:50051", "HOST:PORT", "the address; port 0 takes a free one")
    solvers: int = setting(DEFAULT_SOLVERS, "N", "solver processes for direct calls, such as Solve")
    checkers: int = setting(2, "N", "light processes that validate and import")
    max_message_mb: int = setting(128, "MIB", "the largest request")
    max_waiting_calls: int = setting(64, "N", "the most calls that wait for a process", least=0)
    max_queued_jobs: int = setting(10_000, "N", "the most unfinished jobs in the store")
    max_watchers: int = setting(256, "N", "the most WatchOperation and WaitOperation calls")
    tls_cert: str = setting("", "FILE", "the server's certificate chain (PEM)")
    tls_key: str = setting("", "FILE", "the server's private key (PEM)")
    tls_client_ca: str = setting("", "FILE", "admit only clients certified by this authority (PEM)")
    tokens_file: str = setting("", "FILE", "admit only these bearer tokens: lines of CALLER TOKEN")
    insecure: bool = setting(False, "", "listen beyond loopback without TLS or known callers")
