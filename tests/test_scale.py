"""Records that are never held whole, and work that shares a process with others."""

import itertools
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import dask.array
import h5py
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster

import shofit
from chance import seed
from common import FS, LEVER, assert_right, assert_same, quietly

RATE = 10 * FS


@pytest.fixture(scope="module")
def long():
    return LEVER.record(5_000_003, RATE, seed()).astype(np.float32)


def test_stores_give_the_fit_of_the_array(long, tmp_path):
    np.save(tmp_path / "x.npy", long)
    expected = shofit.fit_sho(long, RATE)
    with h5py.File(tmp_path / "x.h5", "w") as file:
        for store in (
            np.load(tmp_path / "x.npy", mmap_mode="r"),
            file.create_dataset("x", data=long, chunks=(100_000,)),
            zarr.array(long, chunks=(300_000,)),
            dask.array.from_array(long, chunks=700_000),
        ):
            assert_same(shofit.fit_sho(store, RATE), expected)


def test_a_store_is_read_in_blocks(long):
    sizes = []

    class Store:
        shape, dtype = long.shape, long.dtype

        def __getitem__(self, part):
            sizes.append(len(long[part]))
            return long[part]

    assert_right(shofit.fit_sho(Store(), RATE))
    assert max(sizes) < len(long) / 2


def test_chunks_that_come_once_in_one_buffer(long):
    def chunks():
        buffer = np.empty(65_536, long.dtype)
        for start in range(0, len(long), len(buffer)):
            part = long[start : start + len(buffer)]
            buffer[: len(part)] = part
            yield buffer[: len(part)]

    assert_same(
        shofit.fit_sho(chunks(), RATE, band=LEVER.band), shofit.fit_sho(long, RATE, band=LEVER.band)
    )
    assert_same(shofit.fit_sho(chunks(), RATE), shofit.fit_sho(long, RATE), 2e-3)


def test_a_request_beyond_memory_names_the_way_out():
    with pytest.raises(MemoryError, match=r"band.*segment"):
        shofit.fit_sho(np.broadcast_to(1.0, 10**13), 1e6, band=(1e3, 4e5))


def test_progress_is_shown_when_asked_for(x, capsys):
    shofit.fit_sho(x, FS)
    assert capsys.readouterr().err == ""
    shofit.fit_sho(x, FS, progress=True)
    assert "sample" in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_stops_work_that_would_take_hours():
    code = """
import os, signal, threading, numpy as np, shofit
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    shofit.fit_sho(np.broadcast_to(1.0, 10**13), 1e6, band=(1e3, 2e3), segment=2**20)
except KeyboardInterrupt:
    print("stopped")
"""
    assert (
        subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120) == "stopped\n"
    )


@pytest.mark.parametrize("kind", ["f8", "f4", "i2", "i4"])
def test_ctrl_c_is_not_lost_in_python_that_the_crate_calls(x, kind):
    counts = (x / 1e-13).astype(kind)

    def watch(frame, event, _):
        if event == "call" and frame.f_back.f_code.co_name == "call_crate":
            calls.append(frame.f_code.co_name)
            if len(calls) == moment:
                raise KeyboardInterrupt

    for moment in itertools.count(1):
        calls = []
        sys.setprofile(watch)
        try:
            shofit.fit_sho(counts, FS, sensitivity=1e-13)
        except KeyboardInterrupt:
            continue
        finally:
            sys.setprofile(None)
        assert 0 < len(calls) < moment, f"lost in {calls[-1]}"
        return


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_it_works_after_fork(long):
    before = shofit.fit_sho(long, RATE)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(shofit.fit_sho, (long, RATE)).get(120) == before


def test_importing_loads_no_heavy_library():
    code = (
        "import sys, shofit; print({'scipy', 'matplotlib', 'tqdm', 'h5py', 'pandas'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.fixture
def files(x, tmp_path):
    for scale in (1, 2):
        np.savez(tmp_path / f"{scale}.npz", x=scale * x, fs=FS, units="m")
    (tmp_path / "bad.npz").write_bytes(b"PK\x03\x04 and no more")
    return [tmp_path / name for name in ("2.npz", "bad.npz", "absent.npz", "1.npz")]


def assert_in_order(files, executor):
    results = quietly(shofit.fit_many, files, executor=executor, temperature="25C")
    assert [result.file for result in results] == list(map(str, files))
    assert [result.success for result in results] == [True, False, False, True]
    assert "corrupt" in results[1].message
    assert results[3].k == pytest.approx(4 * results[0].k)


def test_fit_many_goes_on_past_bad_files(files):
    assert_in_order(files, None)
    for executor in (
        ThreadPoolExecutor(2),
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")),
    ):
        with executor:
            assert_in_order(files, executor)


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_fit_many_on_a_dask_cluster(files):
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        assert_in_order(files, client.get_executor())


def test_fit_many_refuses_a_bad_option_at_once(files):
    with pytest.raises(TypeError, match="temprature"):
        shofit.fit_many(files, temprature=300)
