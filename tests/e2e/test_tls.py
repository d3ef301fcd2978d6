"""HTTPS on the two addresses."""

import http.client
import shutil
import ssl
import subprocess

import pytest

from harness import STRIPE, Client, eventually, payswitch
from harness.console import invite
from harness.sockets import ask, connect, read_until_closed

FILES = {"certificate": "cert.pem", "key": "key.pem"}
EC = ["ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]


def openssl(*args):
    subprocess.run(["openssl", *args], check=True, capture_output=True)


def issue(folder, kind=EC):
    """Writes a new key and its self-signed certificate. Returns a client's settings that trust only that."""
    folder.mkdir(exist_ok=True)
    names = ["-subj", "/CN=gateway", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-keyout", folder / "key.pem", "-out", folder / "cert.pem"]
    openssl("req", "-x509", "-nodes", "-days", "2", "-newkey", *kind, *names, *files)
    return ssl.create_default_context(cafile=folder / "cert.pem")


def secured(client, trust):
    return Client(client.url.replace("http:", "https:"), client.headers, trust)


@pytest.fixture
def site(start):
    """Its API has TLS, and it is yet to be started."""
    site = start(a=STRIPE, serve=False, settings={"tls": FILES})
    site.gateway.client = secured(site.gateway.client, issue(site.folder))
    return site


def shakes_hands(gateway, trust):
    try:
        return secured(gateway.client, trust).get("/healthz").status == 200
    except ssl.SSLCertVerificationError:
        return False


@pytest.mark.parametrize("kind", [EC, ["rsa:2048"], ["ed25519"]], ids=lambda kind: kind[0])
@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3], ids=lambda each: each.name)
def test_a_payment_goes_over_https(site, kind, version):
    trust = site.gateway.client.tls = issue(site.folder, kind)
    trust.minimum_version = trust.maximum_version = version
    site.gateway.start()
    site.shop.paid()


def test_buyers_are_sent_to_https_and_plain_http_gets_nothing(site):
    gateway = site.gateway.start()
    assert site.shop.challenged().next_action.redirect_to_url.url.startswith(f"https://{gateway.port.address}/")
    with pytest.raises((http.client.HTTPException, ConnectionError)):
        Client(gateway.url).get("/healthz")
    assert gateway.risks() == []


def test_the_admin_side_has_its_own_certificate_and_then_secure_cookies(site):
    site.configure({"admin_tls": {name: f"admin/{file}" for name, file in FILES.items()}})
    admin = site.gateway.admin = secured(site.gateway.admin, issue(site.folder / "admin"))
    site.gateway.start()
    assert site.gateway.risks() == []
    assert "Secure" in admin.get("/sign-in").headers["Set-Cookie"].split("; ")
    assert invite(site).link.startswith(f"{admin.url}/")


def test_one_file_can_hold_both_as_windows_saves_it(site):
    both = "".join((site.folder / file).read_text() for file in ["key.pem", "cert.pem"])
    (site.folder / "both.pem").write_text(both, encoding="utf-8-sig", newline="\r\n")
    site.configure({"tls": dict.fromkeys(FILES, "both.pem")})
    assert site.gateway.start().is_serving()


def test_a_renewal_needs_no_restart_and_half_of_one_changes_nothing(site):
    gateway, old, new = site.gateway.start(), site.gateway.client.tls, issue(site.folder / "new")
    with old.wrap_socket(connect(gateway), server_hostname="127.0.0.1") as earlier:
        assert ask(earlier) == 200
        shutil.copy(site.folder / "new/cert.pem", site.folder)
        eventually(lambda: "key.pem: is not the key of" in gateway.log())
        assert shakes_hands(gateway, old)

        shutil.copy(site.folder / "new/key.pem", site.folder)
        eventually(lambda: shakes_hands(gateway, new))
        assert not shakes_hands(gateway, old)
        assert ask(earlier) == 200

    (site.folder / "cert.pem").unlink()
    eventually(lambda: "cert.pem: can't be read" in gateway.log())
    assert shakes_hands(gateway, new)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"certificate": "absent.pem"}, "absent.pem: can't be read"),
        ({"certificate": "key.pem", "key": "cert.pem"}, "key.pem: holds no certificate"),
        ({"certificate": "half.pem"}, "half.pem: is cut short"),
        ({"certificate": "junk.pem"}, "junk.pem: does not start with a valid"),
        ({"key": "cert.pem"}, "cert.pem: holds no private key"),
        ({"key": "locked.pem"}, "locked.pem: holds no private key in PEM form, without a passphrase"),
        ({"key": "other/key.pem"}, "other/key.pem: is not the key of"),
        ({"key": "weak/key.pem", "certificate": "weak/cert.pem"}, "weak/key.pem: must be an RSA key of at least"),
    ],
    ids=lambda value: value.partition(":")[0] if isinstance(value, str) else "",
)
def test_files_that_cannot_be_used_stop_start_up(site, files, cause):
    folder = site.folder
    issue(folder / "other")
    issue(folder / "weak", ["rsa:1024"])
    openssl("pkey", "-in", folder / "key.pem", "-aes256", "-passout", "pass:word", "-out", folder / "locked.pem")
    (folder / "half.pem").write_text((folder / "cert.pem").read_text()[:300])
    (folder / "junk.pem").write_text("-----BEGIN CERTIFICATE-----\nanVuaw==\n-----END CERTIFICATE-----\n")
    site.configure({"tls": files})
    assert f"tls: {folder}/{cause}" in site.run("serve", status=1).stderr


@pytest.mark.parametrize("greeting", [b"", b"\x16\x03\x01\x02\x00\x01"], ids=["silent", "unfinished"])
def test_a_handshake_that_stalls_is_dropped(site, greeting):
    site.configure({"connections": {"header_timeout": "2s", "idle_timeout": "1h"}})
    with connect(site.gateway.start()) as connection:
        connection.sendall(greeting)
        assert read_until_closed(connection) == b""


def test_a_handshake_that_stalls_holds_up_neither_others_nor_shutdown(site):
    site.configure({"connections": {"header_timeout": "1h"}})
    with connect(site.gateway.start()):
        site.shop.paid()
        assert site.gateway.process.stop() == 0


def test_dev_refuses_tls_as_its_mocks_could_not_reach_it():
    env = {f"PAYSWITCH__TLS__{name.upper()}": file for name, file in FILES.items()}
    addresses = ["--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0"]
    assert "plain HTTP only" in payswitch("dev", *addresses, env=env, status=1).stderr
