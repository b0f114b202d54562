"""Real processes, really stopped. tests/io/store tries every moment of a write."""

import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest

import banksim
from tests.stored_runs import SMALL, SMALL_OPTIONS, assert_same_bits

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits"),
    pytest.mark.filterwarnings("ignore::banksim.BanksimWarning"),
]

REPLICATIONS = 150
# Commits after every replication, so that a kill is likely to strike one.
PROGRAM = """
import resource, signal
import banksim.experiments.run as run, banksim.experiments.run_replication as replication
from banksim.cli.app import main
run.COMMIT_SECONDS = replication._TASK_SECONDS = 0
signal.signal(signal.SIGINT, signal.default_int_handler)
if {limit}:
    resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
main()
"""


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return banksim.run(
        out=tmp_path_factory.mktemp("whole") / "run.h5", replications=REPLICATIONS, **SMALL
    ).path


@contextmanager
def running(path, *options, limit=0):
    command = ["run", *SMALL_OPTIONS, "--replications", str(REPLICATIONS), "--out", path, *options]
    program = [sys.executable, "-c", PROGRAM.format(limit=limit), *command]
    with subprocess.Popen(program, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(process, path, replications):
    """Reads the file while it is being written."""
    while process.poll() is None:
        if path.exists() and (count := banksim.open_run(path).replications) >= replications:
            return count
        time.sleep(0.02)
    raise AssertionError(process.stderr.read())


def resume(path, reference):
    banksim.run(out=path, replications=REPLICATIONS, **SMALL)
    assert_same_bits(path, reference)
    assert [file.name for file in path.parent.iterdir()] == [path.name]


def test_killed_again_and_again_at_random(reference, tmp_path):
    path, rng, count = tmp_path / "run.h5", random.Random(1), 0
    for _ in range(4):
        with running(path) as process:
            seen = wait_for(process, path, count + 1)
            time.sleep(rng.uniform(0, 0.1))
        count = banksim.open_run(path).replications
        assert seen <= count < REPLICATIONS
        assert_same_bits(path, reference, count)
    resume(path, reference)


def test_a_second_writer_and_then_ctrl_c(reference, tmp_path, cli):
    path = tmp_path / "run.h5"
    with running(path) as process:
        wait_for(process, path, 2)
        second = cli("run", *SMALL_OPTIONS, "--out", path, "--overwrite")
        process.send_signal(signal.SIGINT)
        message = process.communicate()[1]
    assert (second.status, "another run is writing" in second.stderr) == (2, True)
    assert process.returncode == 130
    assert f"holds {banksim.open_run(path).replications} of 150 replications. The same command" in message
    assert "Traceback" not in message
    resume(path, reference)


@pytest.mark.usefixtures("reference")
def test_ctrl_c_does_not_wait_for_a_long_replication(tmp_path):
    path = tmp_path / "run.h5"
    with running(path, "--firms", "5000000", "--set", "burn_in=1000000") as process:  # about an hour each
        wait_for(process, path, 0)
        with suppress(subprocess.TimeoutExpired):
            process.wait(1.5)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


def test_the_system_refuses_a_write(reference, tmp_path):
    path = tmp_path / "run.h5"
    with running(path, limit=1_500_000) as process:
        message = process.communicate()[1]
    assert process.returncode == 2
    assert "make room, and the same command resumes" in message
    assert "Traceback" not in message
    count = banksim.open_run(path).replications
    assert 0 < count < REPLICATIONS
    assert_same_bits(path, reference, count)
    resume(path, reference)
