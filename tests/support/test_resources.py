"""Limits as Linux shows them, in a folder that stands for /proc and /sys."""

import os

import psutil
import pytest

from mrip.support import resources

GB = 2**30


@pytest.fixture
def linux(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: resources.Memory(256 * GB, 200 * GB))

    def lay_out(membership, mounts, files):
        (tmp_path / "cgroup").write_text(membership)
        lines = [f"30 25 0:26 {root} {tmp_path / at} rw shared:9 - {kind}" for root, at, kind in mounts]
        (tmp_path / "mountinfo").write_text("\n".join(lines))
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return lay_out


VERSION_2 = [("/", "sys", "cgroup2 cgroup2 rw")]


@pytest.mark.parametrize(
    ("quota", "cpus"), [("200000 100000", 2), ("250000 100000", 2), ("10000 100000", 1), ("max 100000", 64)]
)
def test_a_pod_has_its_quota(linux, quota, cpus):
    linux("0::/", VERSION_2, {"sys/cpu.max": quota})
    assert resources.available_cpus() == cpus


def test_a_batch_job_is_bound_by_the_groups_above_its_own(linux):
    files = {
        "sys/job/cpu.max": "400000 100000",
        "sys/job/memory.max": 8 * GB,
        "sys/job/memory.current": 7 * GB,
        "sys/job/memory.stat": f"active_file 5\ninactive_file {2 * GB}",
        "sys/job/step/cpu.max": "max 100000",
        "sys/job/step/memory.max": "max",
        "sys/job/step/memory.current": GB,
    }
    linux("0::/job/step", VERSION_2, files)
    assert (resources.available_cpus(), resources.memory()) == (4, (8 * GB, 3 * GB))


@pytest.mark.parametrize(
    ("quota", "limit", "expected"), [(300000, 4 * GB, (3, 4, 3)), (-1, 2**63 - 4096, (64, 256, 200))]
)
def test_a_container_under_version_1_sees_only_its_own_group(linux, quota, limit, expected):
    mounts = [
        ("/docker/abc", "cpu", "cgroup cgroup rw,cpu,cpuacct"),
        ("/docker/abc", "memory", "cgroup cgroup rw,memory"),
    ]
    files = {
        "cpu/cpu.cfs_quota_us": quota,
        "cpu/cpu.cfs_period_us": 100000,
        "memory/memory.limit_in_bytes": limit,
        "memory/memory.usage_in_bytes": GB,
    }
    linux("4:memory:/docker/abc\n3:cpuset:/\n2:cpu,cpuacct:/docker/abc", mounts, files)
    assert (resources.available_cpus(), *(size / GB for size in resources.memory())) == expected


def test_without_control_groups_the_machine_counts(linux):
    assert (resources.available_cpus(), resources.memory()) == (64, (256 * GB, 200 * GB))
