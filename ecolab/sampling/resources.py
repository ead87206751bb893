"""How much memory and how many cores this process may use. In a container that is less than the computer has."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil

PROCESS = Path("/proc/self")


class Memory(NamedTuple):
    size: int  # bytes
    name: str  # for messages


def usable_memory() -> Memory:
    """The tightest limit. What Python already holds counts against one that is enforced, since that cannot swap."""
    limits = [Memory(psutil.virtual_memory().total, "this computer's memory")]
    if sizes := [*_numbers("memory", "memory.max"), *_numbers("memory", "memory.limit_in_bytes")]:
        used = psutil.Process().memory_info().rss
        limits += [_left(size, used, "this container or job") for (size,) in sizes]
    if sys.platform == "linux":  # other systems do not enforce these limits
        import resource

        held = psutil.Process().memory_info()
        for kind, used, flag in ((resource.RLIMIT_AS, held.vms, "-v"), (resource.RLIMIT_DATA, held.data, "-d")):
            if (size := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(_left(size, used, f"this process (ulimit {flag})"))
    return min(limits)


def _left(limit: int, used: int, holder: str) -> Memory:
    return Memory(max(limit - used, 0), f"the memory left within the {size_in_words(limit)} allowed to {holder}")


def size_in_words(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def usable_cores() -> int:
    """Threads beyond a quota of processor time only take turns, and use up the quota that the notebook needs too."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_numbers("cpu", "cpu.max"), *_numbers("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([cores, *(math.ceil(quota[0] / quota[-1]) for quota in quotas)])


def _numbers(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in these files, for each control group that sets them. No limit is written "max" or -1."""
    for folder in _control_groups(controller):
        with suppress(OSError, ValueError):
            numbers = [int(word) for name in files for word in (folder / name).read_bytes().split()]
            if min(numbers) > 0:
                yield numbers


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's Linux control group (cgroup), of either version, and of the groups above it."""
    with suppress(OSError, ValueError):  # there are none, or they are listed in some other way
        memberships, mounts = (
            os.fsdecode((PROCESS / name).read_bytes()).splitlines() for name in ("cgroup", "mountinfo")
        )
        # Version 2 has one group for all the controllers, and names none.
        groups = {
            name: group for _, names, group in (m.split(":", 2) for m in memberships) for name in names.split(",")
        }
        for mount in mounts:
            place, _, kind = (part.split() for part in mount.partition(" - "))
            is_version_1 = kind[:1] == ["cgroup"] and controller in kind[-1].split(",")
            name = controller if is_version_1 else "" if kind[:1] == ["cgroup2"] else None
            if name in groups:
                root, top = map(_unescaped, place[3:5])
                group = PurePosixPath(groups[name])
                below = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
                yield from (Path(top, part) for part in (below, *below.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)
