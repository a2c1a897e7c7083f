"""make-secrets.sh, and what its certificates and tokens do."""

import os
import shutil
import subprocess

import kombu.pools
import pytest

from oilcast.errors import Unavailable
from oilcast.runtime.settings import Settings
from oilcast.work.broker import CeleryQueues
from tests.support.cluster import compose_file, interpolate
from tests.support.servers import Redis, free_port
from tests.support.shared_data import PROJECT, unavailable


@pytest.fixture
def openssl():
    return shutil.which("openssl") or unavailable("openssl is not installed")


def make(folder, *names, **environment):
    env = {**os.environ, "SECRETS": str(folder), **environment}
    script = PROJECT / "deploy" / "make-secrets.sh"
    return subprocess.run([script, *names], env=env, capture_output=True, text=True)


def variables(folder):
    return dict(line.split("=") for line in (folder / "env").read_text().split())


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def refusing(folder, openssl, pattern):
    """A PATH whose openssl refuses arguments like these."""
    (folder / "openssl").write_text(
        f'#!/bin/sh\ncase "$*" in {pattern}) echo "unknown option" >&2; exit 1;; esac\n'
        f'exec {openssl} "$@"\n'
    )
    (folder / "openssl").chmod(0o755)
    return f"{folder}:{os.environ['PATH']}"


def test_it_needs_no_ca_option_of_openssl_req(tmp_path, openssl):
    secrets, path = tmp_path / "secrets", refusing(tmp_path, openssl, "req*-CA*|*-addext*")
    assert make(secrets, "oil.example.org", PATH=path).returncode == 0
    verify = [openssl, "verify", "-x509_strict", "-CAfile", "ca.crt"]
    subprocess.run([*verify, "store.crt", "client.crt"], cwd=secrets, check=True)
    subprocess.run(
        [*verify, "-verify_hostname", "oil.example.org", "tls.crt"], cwd=secrets, check=True
    )
    assert variables(secrets)["OILCAST_WEB_HOSTS"] == "oil.example.org"


@pytest.mark.parametrize("step", ["ecparam*", "x509*store*", "rand*24"])
def test_a_failure_is_named_and_the_same_command_then_finishes(tmp_path, openssl, step):
    secrets = tmp_path / "secrets"
    failed = make(secrets, "oil.example.org", PATH=refusing(tmp_path, openssl, step))
    assert (failed.returncode, "unknown option" in failed.stderr) == (2, True)
    assert make(secrets, "oil.example.org").returncode == 0
    made = contents(secrets)
    assert set(compose_file()["secrets"]) < set(made)
    assert make(secrets).returncode == 0
    assert contents(secrets) == made
    assert "Delete it" in make(secrets, "other.example.org").stderr


def test_the_authority_outlives_its_certificates_and_a_short_one_is_extended(tmp_path, openssl):
    def run(*words):
        return subprocess.run([openssl, *words], cwd=tmp_path, capture_output=True).returncode

    def lasts_ten_years():
        return run("x509", "-in", "ca.crt", "-checkend", str(3650 * 86_400)) == 0

    make(tmp_path)
    assert lasts_ten_years()
    # As the releases made it.
    run("x509", "-in", "ca.crt", "-signkey", "ca.key", "-days", "825", "-out", "clients-copy.crt")
    shutil.copy(tmp_path / "clients-copy.crt", tmp_path / "ca.crt")
    assert not lasts_ten_years()
    (tmp_path / "store.crt").unlink()
    before = contents(tmp_path)
    assert make(tmp_path).returncode == 0
    assert lasts_ten_years()
    assert {name for name in before if contents(tmp_path)[name] != before[name]} == {
        "ca.crt",
        "store.key",
    }
    for authority in ("ca.crt", "clients-copy.crt"):
        assert run("verify", "-x509_strict", "-CAfile", authority, "tls.crt", "store.crt") == 0


def test_the_secrets_of_the_first_release_are_kept(tmp_path, openssl):
    old = ("POSTGRES_PASSWORD", "REDIS_PASSWORD", "OILCAST_TOKEN", "OILCAST_WRITE_TOKENS")
    (tmp_path / "env").write_text("".join(f"{name}={name.lower()}\n" for name in old))
    assert make(tmp_path).returncode == 0
    kept = {name.replace("OILCAST_TOKEN", "SERVICE_TOKEN"): name.lower() for name in old}
    assert variables(tmp_path) == kept


def test_what_a_client_exports_does_not_change_the_servers(tmp_path, openssl):
    make(tmp_path)
    text, own = (PROJECT / "docker-compose.yml").read_text(), variables(tmp_path)
    client = ("TOKEN", "SERVER", "TLS_CA", "TLS_CERTIFICATE", "TLS_KEY", "HOME", "DATABASE_URL")
    shell = {f"OILCAST_{name}": "the-clients" for name in client}
    assert interpolate(text, own | shell) == interpolate(text, own)


def test_a_brokers_certificate_and_name_are_checked(tmp_path, openssl):
    ours, theirs, port = tmp_path / "ours", tmp_path / "theirs", free_port()
    make(ours), make(theirs)
    tls = ["--tls-port", port, "--tls-auth-clients", "no"]
    tls += ["--tls-cert-file", ours / "store.crt", "--tls-key-file", ours / "store.key"]

    def queues(host, query):
        # Within a process, Celery would use the connections that it has to that host.
        kombu.pools.reset()
        return CeleryQueues(Settings(redis_url=f"rediss://{host}:{port}/0{query}"))

    trusted = f"?ssl_ca_certs={ours}/ca.crt"
    with Redis(tmp_path, *tls):
        for host, query in [
            ("127.0.0.1", ""),
            ("127.0.0.1", f"?ssl_ca_certs={theirs}/ca.crt"),
            ("localhost", trusted),
        ]:
            stranger = queues(host, query)
            # Celery's connection sends, and the service's own counts.
            with pytest.raises(Unavailable, match="CERTIFICATE_VERIFY_FAILED"):
                stranger.send("futures", 1)
            with pytest.raises(Unavailable, match="CERTIFICATE_VERIFY_FAILED"):
                stranger.depth("futures")
        queues("127.0.0.1", trusted).send("futures", 1)
        assert queues("127.0.0.1", trusted).depth("futures") == 1
