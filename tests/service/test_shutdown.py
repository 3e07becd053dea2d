import subprocess
import sys

import pytest

from tests.support.commands import environment
from tests.support.traces import color_trace, write_trace

FAULTY_DAEMON = """
import sys
from pulsegate.cli.main import main
from pulsegate.outputs.backlog import Backlog
Backlog.deliver_next = lambda *_: 1 / 0
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.slow
def test_a_thread_that_dies_ends_the_daemon_with_its_name_and_an_exit_code_that_systemd_retries(tmp_path, broker_port):
    trace = write_trace(tmp_path / "trace.csv", color_trace(duration_s=400, fps=10))
    arguments = ["run", trace, "--realtime", "--mqtt", f"127.0.0.1:{broker_port}"]
    env = environment(STATE_DIRECTORY=str(tmp_path))
    result = subprocess.run([sys.executable, "-c", FAULTY_DAEMON, *arguments], env=env, capture_output=True, text=True)
    assert result.returncode == 1
    assert "the thread 'mqtt' died of ZeroDivisionError" in result.stderr
    assert len(result.stdout.splitlines()) < 399
