import multiprocessing
import os
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import qpfr
from qpfr import families
from qpfr._cli.executors import executor_for
from qpfr._run import workers

STATE = families.hoggar_state().input


def learn(simulation="one-copy", executor=None):
    return qpfr.learn_stabilizer(
        STATE, seed=1, restarts=4, simulation=simulation, executor=executor
    )


@pytest.mark.parametrize("simulation", ["circuits", "one-copy"])
@pytest.mark.filterwarnings("error:a worker failed")
def test_the_answer_depends_on_the_seed_alone(simulation):
    with ThreadPoolExecutor(3) as threads, executor_for(2, None) as processes:
        assert learn(simulation) == learn(simulation, threads) == learn(simulation, processes)


@pytest.mark.filterwarnings("error:a worker failed", "ignore:.*fork")
def test_workers_that_are_forked_after_aer_has_run():
    expected = learn("circuits")
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        assert learn("circuits", pool) == expected


def test_a_pool_that_loses_a_worker():
    with executor_for(1, None) as pool:
        pool.submit(os._exit, 1)
        with pytest.warns(UserWarning, match="a worker failed"):
            assert learn(executor=pool) == learn()


def local_cluster(size):
    settings = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    return LocalCluster(n_workers=size, threads_per_worker=1, protocol="tcp://", **settings)


def test_a_dask_cluster_that_loses_a_worker():
    def family(r, seed):
        return families.coset_union(2, r, seed=seed)

    def covers(executor):
        options = {"methods": ["quantum", "direct"], "simulation": "one-copy", "executor": executor}
        runs = qpfr.sweep(family, [3, 4], seeds=2, seed=1, **options).runs
        return [run | {"seconds": 0} for run in runs]

    with (
        local_cluster(2) as cluster,
        Client(cluster) as client,
        executor_for(None, cluster.scheduler_address) as executor,
    ):
        submit, victims = executor.submit, list(client.nthreads())[:1]

        def submit_and_lose_a_worker(*arguments):
            future = submit(*arguments)
            if victims:
                client.retire_workers([victims.pop()], close_workers=True)
            return future

        executor.submit = submit_and_lose_a_worker
        assert learn(executor=executor) == learn()
        assert covers(executor) == covers(None)
        assert len(client.nthreads()) == 1


def who_runs(executor):
    """For each of two tasks, whether it ran here or on a worker."""
    here = threading.get_ident()
    threads = workers.ordered_map(lambda _: threading.get_ident(), range(2), executor)
    return ["here" if thread == here else "worker" for thread in threads]


@pytest.mark.parametrize("size", [0, 1], ids=["never had one", "loses its last"])
def test_a_dask_cluster_without_workers(monkeypatch, size):
    monkeypatch.setattr(workers, "_LOOK_SECONDS", 0.02)
    with (
        local_cluster(size) as cluster,
        Client(cluster) as client,
        executor_for(None, cluster.scheduler_address) as executor,
    ):
        if size:
            assert who_runs(executor) == ["worker"] * 2
            cluster.scale(0)
            cluster.sync(cluster._correct_state)
        monkeypatch.setattr(workers, "_GRACE_SECONDS", 0.1)
        with pytest.warns(UserWarning) as caught:
            assert who_runs(executor) == who_runs(executor) == ["here"] * 2
        waiting, leaving = (str(w.message) for w in caught if "Dask" in str(w.message))
        assert "has no workers" in waiting
        assert "tasks run here" in leaving
        cluster.scale(1)
        client.wait_for_workers(1)
        assert who_runs(executor) == ["worker"] * 2


def test_a_worker_that_joins_in_time_gets_the_tasks(monkeypatch):
    monkeypatch.setattr(workers, "_LOOK_SECONDS", 0.02)
    with (
        local_cluster(0) as cluster,
        executor_for(None, cluster.scheduler_address) as executor,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        warnings.filterwarnings("always", "the Dask cluster has no workers")
        warnings.showwarning = lambda *_: cluster.scale(1)
        assert who_runs(executor) == ["worker"] * 2


def test_a_bare_client_without_workers(monkeypatch):
    monkeypatch.setattr(workers, "_LOOK_SECONDS", 0.02)
    monkeypatch.setattr(workers, "_GRACE_SECONDS", 0.1)
    with local_cluster(0) as cluster, Client(cluster) as client:
        with pytest.warns(UserWarning, match="Dask") as caught:
            assert who_runs(client) == who_runs(client) == ["here"] * 2
        assert sum("tasks run here" in str(w.message) for w in caught) == 1
        cluster.scale(1)
        client.wait_for_workers(1)
        assert who_runs(client) == ["worker"] * 2


@pytest.mark.parametrize("bare", [True, False])
def test_an_unpicklable_task_and_a_lost_scheduler(bare):
    lock = threading.Lock()
    with local_cluster(1) as cluster, Client(cluster) as client:
        executor = client if bare else client.get_executor(pure=False)
        with pytest.warns(UserWarning, match="ran here"):
            assert workers.ordered_map(lambda i: lock and i, [1, 2], executor) == [1, 2]
        client.close()
        with pytest.warns(UserWarning, match="ran here"):
            assert who_runs(executor) == ["here"] * 2
