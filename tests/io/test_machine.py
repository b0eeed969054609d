"""The cores and the memory that a container or a cluster's job grants."""

import pytest

from tscpipe.io.machine import allowed_cores, machine_memory

NEW, OLD = "0::/job/step\n", "3:memory:/job/step\n2:cpu,cpuacct:/job/step\n"


@pytest.fixture(autouse=True)
def large_machine(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 128)
    for name in ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)


def with_groups(root, listing, files):
    paths = {root / "sys/fs/cgroup" / name: text for name, text in files.items()}
    for path, text in {root / "proc/self/cgroup": listing, **paths}.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return root


@pytest.mark.parametrize(
    ("listing", "files", "cores"),
    [
        (NEW, {"job/step/cpu.max": "max 100000\n"}, 128),
        (NEW, {"job/step/cpu.max": "max 100000\n", "job/cpu.max": "200000 100000\n"}, 2),
        (NEW, {"cpu.max": "400000 100000\n"}, 4),
        (OLD, {"cpu/job/cpu.cfs_quota_us": "200000\n", "cpu/job/cpu.cfs_period_us": "100000\n"}, 2),
        (OLD, {"cpu/job/cpu.cfs_quota_us": "-1\n", "cpu/job/cpu.cfs_period_us": "100000\n"}, 128),
    ],
)
def test_a_quota_in_any_group_limits_the_cores(tmp_path, listing, files, cores):
    assert allowed_cores(with_groups(tmp_path, listing, files)) == cores


@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"])
def test_the_usual_variables_limit_the_cores(tmp_path, monkeypatch, name):
    monkeypatch.setenv(name, "2")
    assert allowed_cores(tmp_path) == 2


@pytest.mark.parametrize(
    ("listing", "files"),
    [
        (NEW, {"job/step/memory.max": "max\n", "job/memory.max": "1000000\n"}),
        (OLD, {"memory/job/memory.limit_in_bytes": "1000000\n"}),
    ],
)
def test_a_job_s_memory_limit_is_found_in_nested_groups(tmp_path, listing, files):
    assert machine_memory(with_groups(tmp_path, listing, files)) == 1e6
