"""A real Dask cluster of worker processes, on loopback and without a dashboard."""

from contextlib import contextmanager

import dask
from distributed import Client, LocalCluster


@contextmanager
def loopback_cluster(workers=2, memory_limit=0):
    # Other jobs may starve the workers of time; that must not count as their death.
    with (
        dask.config.set({"distributed.scheduler.worker-ttl": None}),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            memory_limit=memory_limit,
            silence_logs=50,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
