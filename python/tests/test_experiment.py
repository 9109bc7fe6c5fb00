import os
import shutil
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ltlcheck
import pytest
from distributed import Client, LocalCluster

SWEEP = "seeds = 30\nalgorithms = ['cf-kc', 'kc']\nsettings.steps = 1_000_000\n[[task]]\nmodel = 'frozen-lake'\n"


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    (folder / "sweep.toml").write_text(SWEEP)
    return folder / "sweep.toml", ltlcheck.experiment(folder / "sweep.toml", folder / "local")


def assert_same(result, expected):
    assert (result.runs, result.summary) == (60, expected.summary)
    assert (result.folder / "curves.csv").read_bytes() == (expected.folder / "curves.csv").read_bytes()


def test_any_executor_gives_the_local_results(local, tmp_path):
    with ThreadPoolExecutor(3) as pool:
        assert_same(ltlcheck.experiment(local[0], tmp_path, executor=pool), local[1])


def test_a_dask_cluster_gives_them_too_when_a_worker_is_killed(local, tmp_path):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, worker_dashboard_address=None) as cluster, Client(cluster) as client:
        victim, stored_at_the_kill = next(iter(client.run(os.getpid).values())), []

        def kill():
            while not (stored := list(tmp_path.glob("runs/0*.json"))):
                time.sleep(0.002)
            os.kill(victim, signal.SIGKILL)
            stored_at_the_kill.extend(stored)

        threading.Thread(target=kill, daemon=True).start()
        assert_same(ltlcheck.experiment(local[0], tmp_path, executor=client.get_executor()), local[1])
        assert 0 < len(stored_at_the_kill) < 60


def test_runs_of_another_release_get_a_warning(tmp_path):
    stored = shutil.copytree(Path(__file__).parents[2] / "tests/formats/1", tmp_path / "stored")
    (stored / "results/runs/000003.json").unlink()
    with pytest.warns(UserWarning, match="3 of the 4 runs were made by another release"):
        result = ltlcheck.experiment(stored / "experiment.toml", stored / "results")
    assert [row.runs_of_other_releases for row in result.summary] == [2, 1]


def test_an_executor_may_have_futures_of_its_own(local, tmp_path):
    class Lazy:
        def __init__(self, function, *arguments):
            self.result, self.cancel = lambda: function(*arguments), lambda: None

    class Foreign:
        submit = Lazy

    assert_same(ltlcheck.experiment(local[0], tmp_path, executor=Foreign()), local[1])
