import re
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support.shared import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def locked_versions(name):
    """Return the pins, having checked that the file holds nothing else, such as an index, and that each has hashes."""
    text = re.sub(r"(?m)^#.*\n", "", (ROOT / "locks" / f"{name}.txt").read_text())
    pin = re.compile(r"([\w-]+)==([\w.]+)(?: \\\n +--hash=sha256:[0-9a-f]{64})+\n")
    assert pin.sub("", text) == ""
    return dict(pin.findall(text))


@pytest.mark.parametrize(
    ("name", "python", "wanted"),
    [
        ("bookworm", "3.11", PROJECT["project"]["dependencies"]),
        ("trixie", "3.13", PROJECT["project"]["dependencies"]),
        ("build", "3.11", PROJECT["build-system"]["requires"]),
    ],
)
def test_a_lock_file_meets_every_requirement_of_the_project(name, python, wanted):
    versions = locked_versions(name)
    for requirement in map(Requirement, wanted):
        if not requirement.marker or requirement.marker.evaluate({"python_version": python, "sys_platform": "linux"}):
            assert requirement.name in versions, "run `make lock`"
            assert versions[requirement.name] in requirement.specifier, f"{requirement}: run `make lock`"
