"""TLS, client certificates and tokens, on real servers."""

import datetime
import subprocess

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from meshwright.model.errors import InvalidInputError
from meshwright.server.channel import Credentials, ServerError
from meshwright.server.remote import Remote
from meshwright.server.remote_jobs import RemoteJobs
from tests.server.calling import outcome, serves
from tests.server.networks import triangle
from tests.server.processes import command

TOKENS = {"alice": "alice-0123456789abcdef", "bob": "bob-0123456789abcdef"}


class Identity:
    """A key and a certificate, signed by `issuer` or else by itself as an authority."""

    def __init__(self, name: str, issuer: "Identity | None" = None) -> None:
        self.private = ec.generate_private_key(ec.SECP256R1())
        self.subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        now, hour = datetime.datetime.now(datetime.UTC), datetime.timedelta(hours=1)
        builder = x509.CertificateBuilder(
            (issuer or self).subject,
            self.subject,
            self.private.public_key(),
            x509.random_serial_number(),
            now - hour,
            now + hour,
        )
        builder = builder.add_extension(x509.BasicConstraints(issuer is None, None), True)
        builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), False)
        signed = builder.sign((issuer or self).private, hashes.SHA256())
        self.certificate = signed.public_bytes(serialization.Encoding.PEM)
        self.key = self.private.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )


AUTHORITY = Identity("authority")


@pytest.fixture
def tls(tmp_path):
    server = Identity("localhost", AUTHORITY)
    files = {"ca.pem": AUTHORITY.certificate, "cert.pem": server.certificate, "key.pem": server.key}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    flags = {"tls_cert": tmp_path / "cert.pem", "tls_key": tmp_path / "key.pem"}
    return flags | {"listen": "localhost:0", "data_dir": tmp_path}


def assert_kept_apart(alice: Remote, alice_again: Remote, bob: Remote) -> str:
    hers, his = RemoteJobs(alice), RemoteJobs(bob)
    name = hers.start_solve(triangle(), request_id="1").name
    own = his.start_solve(triangle(), request_id="1").name
    assert [operation.name for operation in his.all()] == [own] != [name]
    for attempt in his.get, his.cancel, his.delete, lambda name: next(his.watch(name)):
        with pytest.raises(InvalidInputError, match="there is no operations/"):
            attempt(name)
    assert outcome(RemoteJobs(alice_again), name).cost == 300
    return name


def test_tokens(services, tls, tmp_path):
    (tmp_path / "tokens").write_text("".join(f"{who} {token}\n" for who, token in TOKENS.items()))
    server = services.start("serve", tokens_file=tmp_path / "tokens", log_level="debug", **tls)

    def caller(token):
        return Remote(server.address, Credentials(authority=AUTHORITY.certificate, token=token))

    server.ready()
    with caller(TOKENS["alice"]) as alice, caller(TOKENS["bob"]) as bob:
        name = assert_kept_apart(alice, alice, bob)
    for token in "", "alice-0123456789abcdeF":
        with caller(token) as stranger:
            assert serves(stranger), "health needs no token"
            with pytest.raises(InvalidInputError, match="send a known token"):
                stranger.solve(triangle())

    (tmp_path / "token").write_text(TOKENS["alice"] + "\r\n")
    flags = "--tls-ca", tmp_path / "ca.pem", "--token-file", tmp_path / "token"
    listing = command("jobs", "list", "--server", server.address, *flags)
    assert name in subprocess.run(listing, capture_output=True, text=True, check=True).stdout
    assert server.events("call", caller="token:alice", operation=name)
    assert not any("0123456789" in line for line in server.lines)


def test_client_certificates(services, tls, tmp_path):
    before = services.start("serve", data_dir=tmp_path, job_solvers=0)
    with Remote(before.address) as anyone:
        earlier = RemoteJobs(anyone).start_solve(triangle()).name
    before.kill()
    flags = {"tls_client_ca": tmp_path / "ca.pem", "operators": "olga"}
    server = services.start("serve", **flags, **tls).ready()

    def caller(name, issuer=AUTHORITY):
        own = Identity(name, issuer)
        credentials = Credentials(True, AUTHORITY.certificate, own.certificate, own.key)
        return Remote(server.address, credentials)

    with caller("alice") as alice, caller("alice") as renewed, caller("bob") as bob:
        assert_kept_apart(alice, renewed, bob)
    with caller("olga") as operator:
        assert earlier in [each.name for each in RemoteJobs(operator).all(all_callers=True)]
        assert outcome(RemoteJobs(operator), earlier).cost == 300
    anonymous = Remote(server.address, Credentials(authority=AUTHORITY.certificate))
    for stranger in caller("alice", Identity("authority")), anonymous, Remote(server.address):
        with stranger, pytest.raises(ServerError, match="UNAVAILABLE"):
            stranger.solve(triangle())
