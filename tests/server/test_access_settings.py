"""Unsafe or unreadable access settings are refused before anything listens."""

from types import SimpleNamespace

import pytest

from meshwright.jobs.durable.operations import Caller
from meshwright.model.errors import InvalidInputError
from meshwright.server.access import Access
from meshwright.server.addresses import parse_address
from meshwright.server.channel import Credentials, open_channel
from meshwright.server.settings import ServerSettings

TOKEN = "0123456789abcdef"


def access(listen: str = "127.0.0.1:1", **settings) -> Access:
    return Access(ServerSettings(**settings), parse_address(listen, "--listen"))


@pytest.mark.parametrize("listen", ["0.0.0.0:1", "[::]:1", "localhost.example:1", "192.0.2.1:1"])
def test_beyond_loopback_needs_tls_and_known_callers(listen, tmp_path):
    (tmp_path / "tokens").write_text(f"alice {TOKEN}")
    for settings in {}, {"tokens_file": str(tmp_path / "tokens")}:
        with pytest.raises(InvalidInputError, match="not loopback"):
            access(listen, **settings)
    assert access(listen, insecure=True).credentials is None


@pytest.mark.parametrize("listen", ["127.0.0.2:1", "[::1]:1", "localhost:1"])
def test_loopback_needs_nothing(listen):
    assert access(listen).credentials is None


@pytest.mark.parametrize("text", ["50051", ":50051", "host:70000", "unix:/tmp/x", "::1:5"])
def test_an_address_is_a_host_and_a_port(text):
    with pytest.raises(InvalidInputError, match="must be HOST:PORT"):
        parse_address(text, "--listen")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TOKEN, "line 1: must be a caller's name and a token"),
        ("# staff\nalice short", "line 2: must be"),
        (f"alice {TOKEN}\nbob {TOKEN}", "line 2: has the token of another caller"),
        ("# nobody yet", "holds no token"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_bad_tokens_file_is_refused_without_being_shown(text, cause, encoding, tmp_path):
    (tmp_path / "tokens").write_text(text, encoding=encoding, newline="\r\n")
    with pytest.raises(InvalidInputError, match=cause) as refused:
        access(tokens_file=str(tmp_path / "tokens"))
    assert TOKEN not in str(refused.value)


def test_tls_files_are_checked(tmp_path):
    (tmp_path / "junk").write_text("junk")
    with pytest.raises(InvalidInputError, match="--tls-key: is needed"):
        access(tls_cert=str(tmp_path / "junk"))
    with pytest.raises(InvalidInputError, match="must be a PEM certificate"):
        access(tls_cert=str(tmp_path / "junk"), tls_key=str(tmp_path / "junk"))


def test_a_client_sends_no_token_in_the_clear():
    with pytest.raises(InvalidInputError, match="only over TLS"):
        open_channel("planner.invalid:1", Credentials(token=TOKEN))


def test_a_comment_may_follow_a_token_and_operators_must_be_known(tmp_path):
    (tmp_path / "tokens").write_text(f"alice #{TOKEN}#1 # until May\nbob {TOKEN}\t#new")
    tokens = {"tokens_file": str(tmp_path / "tokens")}
    context = SimpleNamespace(invocation_metadata=lambda: [("authorization", f"Bearer #{TOKEN}#1")])
    assert access(operators="bob, alice", **tokens).caller(context) == Caller("token:alice", True)
    with pytest.raises(InvalidInputError, match="--operators: no token belongs to olga"):
        access(operators="olga", **tokens)
    with pytest.raises(InvalidInputError, match="--operators: needs --tokens-file"):
        access(operators="olga")
