"""A throw-away certificate authority, made with the openssl command."""

import shutil
import subprocess

import pytest

needs_openssl = pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")

_CURVE = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]


def make_authority(folder, name="ca"):
    _request(folder, name, _CURVE, "-addext", "keyUsage=critical,keyCertSign")
    return folder / f"{name}.crt"


def make_certificate(folder, name, valid_for="IP:127.0.0.1", key=_CURVE):
    """Signed by the folder's `ca`. Returns the certificate's file and the key's."""
    signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    _request(folder, name, key, *signed, "-addext", f"subjectAltName={valid_for}")
    return folder / f"{name}.crt", folder / f"{name}.key"


def tls_lines(folder, **certificate):
    """The Mosquitto lines for a TLS listener, with a new authority and certificate."""
    authority = make_authority(folder)
    cert, key = make_certificate(folder, "broker", **certificate)
    return f"cafile {authority}\ncertfile {cert}\nkeyfile {key}\n"


def _request(folder, name, key, *more):
    files = ["-keyout", f"{name}.key", "-out", f"{name}.crt"]
    command = ["openssl", "req", "-x509", "-nodes", "-subj", f"/CN={name}", *key, *files, *more]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
