"""How much memory the machine has free, and sizes in words."""

import os
from contextlib import suppress
from pathlib import Path


def free_memory() -> int | None:
    """None where the system does not say."""
    return min([*_system_memory(), *_control_group_memory()], default=None)


def _system_memory() -> list[int]:
    with suppress(OSError, KeyError):
        return [_figures(Path("/proc/meminfo"))["MemAvailable:"] * 1024]
    with suppress(AttributeError, ValueError, OSError):
        return [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    return []


def _control_group_memory(
    membership: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")
) -> list[int]:
    """The room under each limit that a container or a Slurm job sets. Cached files give way."""
    rooms = []
    for line in membership.read_text().splitlines() if membership.is_file() else ():
        _, controllers, name = line.split(":", 2)
        if controllers not in ("", "memory"):
            continue
        limit, used = ("memory.limit_in_bytes", "total_rss") if controllers else ("memory.max", "anon")
        group = Path(name.lstrip("/"))
        for folder in (root / controllers / level for level in (group, *group.parents)):
            with suppress(OSError, ValueError, KeyError):  # no such limit, or "max"
                rooms.append(int((folder / limit).read_text()) - _figures(folder / "memory.stat")[used])
    return rooms


def _figures(path: Path) -> dict[str, int]:
    return {words[0]: int(words[1]) for words in map(str.split, path.read_text().splitlines())}


def size_text(count: float) -> str:
    for unit, size in (("PB", 1e15), ("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if count >= size:
            return f"{count / size:,.1f} {unit}"
    return f"{count / 1e3:,.0f} kB"
