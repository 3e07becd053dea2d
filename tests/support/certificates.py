"""A private CA, made as people make theirs: with openssl and no more options than it needs."""

import shutil
import subprocess

import pytest

needs_openssl = pytest.mark.skipif(shutil.which("openssl") is None, reason="needs the openssl command")

_NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"


def openssl(folder, arguments):
    subprocess.run(["openssl", *arguments.split()], cwd=folder, check=True, capture_output=True)


def make_ca(folder, name):
    openssl(folder, f"req -x509 {_NEW_KEY} -subj /CN={name} -keyout {name}.key -out {name}.pem")


def make_certificate(folder, name, *, ca, host="IP:127.0.0.1", days=2):
    (folder / f"{name}.ext").write_text(f"subjectAltName = {host}\n")
    openssl(folder, f"req {_NEW_KEY} -subj /CN={name} -keyout {name}.key -out {name}.csr")
    signed = f"-CA {ca}.pem -CAkey {ca}.key -CAcreateserial -days {days} -extfile {name}.ext"
    openssl(folder, f"x509 -req -in {name}.csr {signed} -out {name}.pem")
