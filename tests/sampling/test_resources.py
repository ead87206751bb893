"""Limits on memory and cores. Those of containers are read from files laid out as Linux lays them out."""

import re
import subprocess
import sys

import psutil
import pytest
from support.toy import DATA, Toy

from ecolab.sampling import resources, settings

UNLIMITED = "9223372036854771712"
V2 = "31 23 0:27 {root} {top} rw,nosuid shared:9 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "36 32 0:33 {root} {top}/memory ro,relatime - cgroup cgroup rw,memory\n"
    "37 32 0:34 {root} {top}/cpu,cpuacct ro,relatime - cgroup cgroup rw,cpu,cpuacct\n"
    "38 32 0:35 {root} {top}/cpuset ro,relatime - cgroup cgroup rw,cpuset\n"
)
V1_LIMITS = {
    "memory/memory.limit_in_bytes": "2000000000",
    "cpu,cpuacct/cpu.cfs_quota_us": "150000",
    "cpu,cpuacct/cpu.cfs_period_us": "100000",
}
# The process's groups, the mounts, the group that is mounted, the files, and then the limit and cores to be found.
SYSTEMS = {
    "Kubernetes": ("0::/", V2, "/", {"memory.max": "2000000000", "cpu.max": "50000 100000"}, "2.0 GB", 1),
    "a limit on a group above": (
        "0::/hub.slice/jupyter-zoë:1.service",
        V2,
        "/",
        {
            "hub.slice/memory.max": "2000000000",
            "hub.slice/cpu.max": "300000 100000",
            "hub.slice/jupyter-zoë:1.service/memory.max": "3000000000",
            "hub.slice/jupyter-zoë:1.service/cpu.max": "max 100000",
            "other.slice/memory.max": "1000",
        },
        "2.0 GB",
        3,
    ),
    "Docker, version 1": ("4:memory:/docker/a\n2:cpu,cpuacct:/docker/a\n0::/", V1, "/docker/a", V1_LIMITS, "2.0 GB", 2),
    "a group outside the mount": ("4:memory:/a\n2:cpu,cpuacct:/a", V1, "/docker/b", V1_LIMITS, "2.0 GB", 2),
    "no limits, version 1": (
        "4:memory:/\n2:cpu,cpuacct:/",
        V1,
        "/",
        V1_LIMITS | {"memory/memory.limit_in_bytes": UNLIMITED, "cpu,cpuacct/cpu.cfs_quota_us": "-1"},
        None,
        64,
    ),
    "no limits, version 2": ("0::/", V2, "/", {"memory.max": "max", "cpu.max": "max 100000"}, None, 64),
    "nonsense": ("what?", "-\n", "/", {"memory.max": ""}, None, 64),
}


@pytest.fixture
def system(tmp_path, monkeypatch):
    def lay_out(name):
        groups, mounts, root, files, *expected = SYSTEMS[name]
        top = tmp_path / "control groups"
        for file, text in files.items():
            (top / file).parent.mkdir(parents=True, exist_ok=True)
            (top / file).write_text(text + "\n")
        (tmp_path / "cgroup").write_text(groups + "\n", encoding="utf-8")
        (tmp_path / "mountinfo").write_text(mounts.format(root=root, top=str(top).replace(" ", r"\040")))
        return expected

    monkeypatch.setattr(resources, "PROCESS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: range(64), raising=False)
    return lay_out


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has control groups")
@pytest.mark.parametrize("name", SYSTEMS)
def test_a_containers_limits_are_found(system, name):
    limit, cores = system(name)
    assert resources.usable_cores() == cores
    assert Toy().start(DATA, draws=1)._threads == min(cores, 4)
    with pytest.raises(ValueError, match=f"{limit} allowed to this container" if limit else "this computer's memory"):
        Toy().start(DATA, draws=10**13)


def test_a_system_without_control_groups_has_the_computers_resources(system):
    assert (resources.usable_memory().size, resources.usable_cores()) == (psutil.virtual_memory().total, 64)


def advised(call):
    with pytest.raises(ValueError, match="at most") as refusal:
        call(10**13)
    return int(re.search(r"at most ([\d,]+)", str(refusal.value))[1].replace(",", ""))


@pytest.mark.parametrize("way", ["fit", "fit.extend", "run.extend"])
def test_the_draws_that_a_refusal_advises_are_allowed_and_nearly_the_most(way, monkeypatch):
    width = Toy()._bind(DATA).width
    monkeypatch.setattr(settings, "usable_memory", lambda: resources.Memory(3 * 8 * 4 * width * 2000, "a little"))
    fit = (run := Toy().start(DATA, draws=500)).wait()
    call = {"fit": lambda draws: Toy().fit(DATA, draws=draws), "fit.extend": fit.extend, "run.extend": run.extend}[way]
    most = advised(call)
    with pytest.raises(ValueError, match="at most"):
        call(int(1.3 * most))
    assert (call(most) or run.wait()).draws == most + (way != "fit") * 500


def test_with_no_room_for_the_warm_up_no_number_of_draws_is_advised():
    with pytest.raises(ValueError, match="shorter warm-up"):
        Toy().start(DATA, warmup=10**13)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("limit", "used"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_under_a_real_limit_a_large_fit_is_refused_and_the_advised_one_starts(limit, used):
    code = f"""
import re, resource, psutil, ecolab as el
model, birds = el.CJS(), el.datasets.load("prinia")
model.fit(birds, draws=5, warmup=5, threads=1, progress=False)
resource.setrlimit(resource.{limit}, (psutil.Process().memory_info().{used} + 600_000_000, -1))
try:
    model.start(birds, draws=5_000_000)
except ValueError as error:
    print(error)
    run = model.start(birds, draws=int(re.search("at most (.*) draws", str(error))[1].replace(",", "")), threads=1)
    run.stop()
    print(run.status)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert re.search(r"allowed to this process \(ulimit.*\nstopped", done.stdout), done.stderr
