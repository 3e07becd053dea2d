import json
import resource
import shutil
import sqlite3
from contextlib import closing, contextmanager

import pytest

from pulsegate.outputs.spool import Spool


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state" / "spool.sqlite"


def add(spool, numbers):
    for number in numbers:
        spool.add(json.dumps({"seq": number, "padding": "x" * 200}))


def drain(spool):
    numbers = []
    while message := spool.oldest():
        numbers.append(json.loads(message.payload)["seq"])
        spool.confirm()
        assert len(numbers) < 1000
    return numbers


def fill(path, numbers):
    with Spool(path) as spool:
        add(spool, numbers)


@contextmanager
def full_disk():
    """Fail every write to a file. Python ignores the signal that comes with it."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_what_is_not_confirmed_comes_back_in_order_after_a_restart(path):
    with Spool(path) as spool:
        add(spool, range(4))
        spool.oldest()
        spool.confirm()
        spool.oldest()
    with Spool(path) as spool:
        add(spool, [4])
        assert len(spool) == 4
        assert drain(spool) == [1, 2, 3, 4]
    with Spool(path) as spool:
        assert drain(spool) == []


def test_a_summary_is_in_the_files_as_soon_as_it_is_added(path, tmp_path):
    with Spool(path) as spool:
        add(spool, range(3))
        shutil.copytree(path.parent, tmp_path / "after the power cut")
    with Spool(tmp_path / "after the power cut" / path.name) as spool:
        assert drain(spool) == [0, 1, 2]


def test_the_file_is_versioned_and_private(path):
    fill(path, [0])
    assert path.stat().st_mode & 0o077 == 0
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (3,)


def test_a_full_spool_drops_the_oldest_says_so_once_and_stops_growing(path, caplog):
    sizes = []
    for start in (0, 100):
        with Spool(path, capacity=20) as spool:
            add(spool, range(start, start + 100))
        sizes.append(path.stat().st_size)
    assert sizes[1] <= sizes[0] + 4096
    assert caplog.text.count("the spool is full") == 2
    with Spool(path) as spool:
        assert drain(spool) == list(range(180, 200))


def test_a_minute_costs_the_card_a_few_pages(path):
    with Spool(path) as spool:
        log = path.with_name(path.name + "-wal")
        before = log.stat().st_size
        for number in range(10):
            add(spool, [number])
            drain(spool)
        assert (log.stat().st_size - before) / 10 < 4 * 4096


def test_a_full_disk_is_reported_and_summaries_still_go_out_once_and_in_order(path):
    with Spool(path) as spool:
        add(spool, [0, 1])
        with full_disk():
            add(spool, [2, 3])
            problem, delivered = spool.problem, drain(spool)
            add(spool, [4])
        assert "check the disk's space" in problem
        assert delivered == [0, 1, 2, 3]
        add(spool, [5])
        assert spool.problem is None
    with Spool(path) as spool:
        assert drain(spool)[-2:] == [4, 5]
    assert not list(path.parent.glob("*damaged*"))


def test_a_folder_that_cannot_be_made_is_reported_once(path, caplog):
    path.parent.write_text("a file is in the way")
    with Spool(path) as spool:
        add(spool, [0, 1])
        assert drain(spool) == [0, 1]
    assert caplog.text.count("cannot use the spool") == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"not a database" * 100,
        lambda data: data[: len(data) // 2],
        lambda data: data[:4096] + bytes(len(data) - 4096),
        lambda data: data.replace(b'{"seq": 0,', b"\xff" * 10),
        lambda data: data.replace(b'{"seq": 0,', b"?" * 10),
    ],
    ids=["overwritten", "cut short", "pages zeroed", "not text", "not JSON"],
)
def test_a_damaged_file_is_set_aside_whole_and_a_new_one_begun(path, caplog, damage):
    for number in (1, 2):
        fill(path, range(40))
        path.write_bytes(damaged := damage(path.read_bytes()))
        with Spool(path) as spool:
            assert drain(spool) == []
            add(spool, [99])
            assert drain(spool) == [99]
        assert path.with_name(f"{path.name}.damaged-{number}").read_bytes() == damaged
    assert caplog.text.count("the spool was damaged") == 2


def test_a_later_releases_file_is_left_as_it_is(path):
    fill(path, [0])
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 4")
    before = path.read_bytes()
    with Spool(path) as spool:
        add(spool, [1])
        assert drain(spool) == [1]
        assert "upgrade pulsegate" in spool.problem
    assert path.read_bytes() == before


def test_a_late_answer_to_an_old_connection_does_not_confirm_the_new_connections_document(path):
    with Spool(path) as spool:
        add(spool, range(2))
        of_the_old = spool.oldest()
        spool.confirm(spool.oldest())
        spool.oldest()
        spool.confirm(of_the_old)
        assert drain(spool) == [1]


def test_state_that_a_full_disk_refuses_is_saved_with_the_next_document(path):
    with Spool(path) as spool:
        spool.save(state={"a/1": "1", "a/2": "2", "b": "3"})
        with full_disk():
            spool.save(state={"a/1": None, "a/3": "4"})
        add(spool, [0])
    with Spool(path) as spool:
        assert spool.load("a/") == {"a/2": "2", "a/3": "4"}
