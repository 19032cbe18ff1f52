import os
from types import SimpleNamespace

import psutil
import pytest

from minplus.runtime import cgroups, memory, threads

GB = 10**9


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Write files of a stand-in /proc and /sys/fs/cgroup, on a machine with 102 GB free."""
    monkeypatch.setattr(cgroups, "PROC", tmp_path / "proc")
    monkeypatch.setattr(cgroups, "ROOT", tmp_path / "cgroup")

    def write(files):
        for name, text in {"proc/meminfo": "MemAvailable: 100000000 kB", **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def test_the_cap_of_an_outer_group_counts_and_its_file_cache_is_free(system):
    system(
        {
            "proc/self/cgroup": "0::/pod/job",
            "cgroup/pod/job/memory.max": "max",
            "cgroup/pod/memory.max": 4 * GB,
            "cgroup/pod/memory.current": 3 * GB,
            "cgroup/pod/memory.stat": f"anon 1\ninactive_file {GB}",
        }
    )
    memory.require_memory(2 * GB, "this")
    with pytest.raises(MemoryError, match="that needs 3 GB of memory, but 2 GB is free; cut it"):
        memory.require_memory(3 * GB, "that", "cut it")


def test_first_version_control_groups(system):
    system({"proc/self/cgroup": "4:memory:/docker/x", "cgroup/memory/memory.limit_in_bytes": GB})
    assert memory.available_memory() == GB


def test_address_space_limit(system):
    system(
        {
            "proc/self/limits": f"Max address space {GB} unlimited",
            "proc/self/status": "VmSize: 1000 kB",
        }
    )
    assert memory.available_memory() == GB - 1_024_000


def test_no_cap(system):
    system({"proc/self/limits": "Max address space unlimited unlimited bytes"})
    assert memory.available_memory() == 102_400_000_000


def test_memory_high_binds_and_reclaimable_slab_is_free(system):
    system(
        {
            "proc/self/cgroup": "0::/",
            "cgroup/memory.max": 8 * GB,
            "cgroup/memory.high": 4 * GB,
            "cgroup/memory.current": 3 * GB,
            "cgroup/memory.stat": f"slab_reclaimable {GB}\nslab_unreclaimable {GB}",
        }
    )
    assert memory.available_memory() == 2 * GB


def test_a_system_without_proc_is_asked_through_psutil(system, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=5 * GB))
    assert memory.available_memory() == 5 * GB


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"proc/self/cgroup": "0::/", "cgroup/cpu.max": "200000 100000"}, 2),
        ({"proc/self/cgroup": "0::/", "cgroup/cpu.max": "max 100000"}, 64),
        ({"proc/self/cgroup": "0::/a/b", "cgroup/a/cpu.max": "25000 10000"}, 3),
        ({"proc/self/cgroup": "0::/", "cgroup/cpu.max": "1000 100000"}, 1),
        ({"proc/self/cgroup": "3:cpu:/", "cgroup/cpu/cpu.cfs_quota_us": -1}, 64),
        (
            {
                "proc/self/cgroup": "3:cpu,cpuacct:/docker/x",
                "cgroup/cpu,cpuacct/cpu.cfs_quota_us": 200000,
                "cgroup/cpu,cpuacct/cpu.cfs_period_us": 50000,
            },
            4,
        ),
    ],
)
def test_default_threads_follow_the_cpu_quota(system, monkeypatch, files, expected):
    system(files)
    monkeypatch.delenv("MINPLUS_THREADS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(threads, "_quota", cgroups.cpu_quota)
    assert threads.thread_count(None) == expected
    assert threads.thread_count(7) == 7


def test_blas_is_limited_until_the_last_caller_leaves():
    libraries = threads._blas_libraries()

    def most():
        return max(library["num_threads"] for library in libraries.info())

    with libraries.limit(limits=2):
        first, second = threads.limited_blas(1), threads.limited_blas(2)
        first.__enter__(), second.__enter__()
        assert most() == 1
        first.__exit__(None, None, None), second.__exit__(None, None, None)
        assert most() == 2
