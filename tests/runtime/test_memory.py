import pytest

from minplus.runtime import memory

GB = 10**9


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Write files of a stand-in /proc and /sys/fs/cgroup, on a machine with 102 GB free."""
    monkeypatch.setattr(memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path / "cgroup")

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
