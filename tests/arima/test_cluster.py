"""fit_many on a real Dask cluster, of processes on this machine."""

import os
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from kalrec import KalrecWarning, fit_many

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")


@contextmanager
def local_client(folder, **options):
    options |= {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder}
    # Without a dashboard the scheduler still serves HTTP, by default on a fixed port.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_ten_thousand_series_survive_the_death_of_a_worker(tmp_path):
    class Fatal:
        """A series that ends the first worker to read it, in the middle of a batch."""

        def __init__(self, values, mark):
            self.values, self.mark, self.home = values, mark, os.getpid()

        def __array__(self, dtype=None, copy=None):
            if os.getpid() != self.home and not Path(self.mark).exists():
                Path(self.mark).touch()
                os._exit(1)
            return self.values

    noise = np.random.default_rng(7).standard_normal((10_000, 100))
    series = list(signal.lfilter([1], [1, -0.5], noise))
    series[17] = np.ones(100)
    series[5_003] = Fatal(series[5_003], tmp_path / "died")
    with pytest.warns(KalrecWarning, match="1 of 10,000 series failed"):
        serial = fit_many(series, (1, 0, 0), workers=1)

    with local_client(tmp_path, n_workers=2) as client:
        before = set(client.nthreads())
        with pytest.warns(KalrecWarning, match="1 of 10,000 series failed"):
            spread = fit_many(series, (1, 0, 0), executor=client)
        assert len(before - set(client.nthreads())) == 1

    assert str(spread.errors[17]) == str(serial.errors[17])
    pd.testing.assert_frame_equal(spread.to_frame(), serial.to_frame(), check_exact=True)


def test_a_batch_is_kept_if_its_worker_dies_just_after_sending_it(tmp_path, monkeypatch):
    gather = distributed.Client._gather

    async def gather_and_hear_of_the_death(client, futures, **options):
        results = await gather(client, futures, **options)
        for future in futures:
            future._state.lose()
        return results

    monkeypatch.setattr(distributed.Client, "_gather", gather_and_hear_of_the_death)
    series = list(np.random.default_rng(0).standard_normal((3, 50)))
    with local_client(tmp_path, n_workers=1) as client:
        assert len(fit_many(series, (1, 0, 0), executor=client)) == 3
