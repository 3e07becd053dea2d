import os
import subprocess
import sys

import pytest

from pulsegate.core.stderr import filtered_stderr


def test_other_lines_are_passed_on_even_after_an_error(capfd):
    def fail():
        with filtered_stderr(lambda line: b"banner" not in line):
            os.write(2, b"a banner\na warning\n")
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    os.write(2, b"later\n")
    assert capfd.readouterr().err == "a warning\nlater\n"


@pytest.mark.parametrize("prelude", ["", "import os; os.close(2)"], ids=["with stderr", "without"])
def test_loading_a_model_set_prints_nothing(prelude):
    script = f"from pulsegate.inference.model_set import load_model_set\n{prelude}\nload_model_set('default')"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr == b""
