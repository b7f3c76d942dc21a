import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import qpfr
from qpfr import families
from qpfr._cli.executors import executor_for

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


def test_a_dask_cluster_that_loses_a_worker():
    def family(r, seed):
        return families.coset_union(2, r, seed=seed)

    def covers(executor):
        options = {"methods": ["quantum", "direct"], "simulation": "one-copy", "executor": executor}
        runs = qpfr.sweep(family, [3, 4], seeds=2, seed=1, **options).runs
        return [run | {"seconds": 0} for run in runs]

    settings = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, protocol="tcp://", **settings) as cluster,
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
