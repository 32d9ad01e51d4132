"""Give each radar and each volume a name of its own."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from windshear_cli.batch.tasks import FileState, Task
from windshear_cli.config import Settings
from windshear_cli.core.volume import Site
from windshear_cli.io.find.grouping import VolumeFiles
from windshear_cli.io.write.output import position_label, site_label, stem_of

SAME_RADAR_DEG = 0.01  # about 1 km: a corrected position is still the same radar
Holders = Callable[[str], Site | None]
"""The radar that earlier products of this name came from."""


def name_tasks(volumes: Sequence[VolumeFiles], settings: Settings, holder_of: Holders = lambda _: None) -> list[Task]:
    """A task for each volume, in the same order. Of a radar's volumes of one time, those sent later get a number."""
    labels = _labels(volumes, holder_of)
    tasks = [
        Task(
            volume.paths,
            labels[volume.site],
            volume.time,
            stem_of(labels[volume.site], volume.time),
            settings,
            volume.is_split,
            radar=volume.site,
            states=tuple(map(FileState.of, volume.paths)),
        )
        for volume in volumes
    ]
    stems = Counter[str]()
    for index, task in sorted(enumerate(tasks), key=lambda pair: pair[1].recency):
        stems[task.stem] += 1
        if stems[task.stem] > 1:
            tasks[index] = replace(task, stem=f"{task.stem}-{stems[task.stem]}")
    return tasks


def _labels(volumes: Sequence[VolumeFiles], holder_of: Holders) -> dict[Site, str]:
    """A radar whose name another has taken gets its position added to it."""
    times: dict[Site, set[datetime]] = defaultdict(set)
    for volume in volumes:
        times[volume.site].add(volume.time)
    holders: dict[str, Site] = {}
    labels: dict[Site, str] = {}

    def is_free_for(site: Site, label: str) -> bool:
        if label not in holders:
            holders[label] = holder_of(label) or site
        holder = holders[label]
        if holder == site:
            return True
        scans_at_once = not times[site].isdisjoint(times.get(holder, ()))
        return holder.name == site.name and _apart_deg(holder, site) < SAME_RADAR_DEG and not scans_at_once

    for site in times:
        label = site_label(site.name)
        if not is_free_for(site, label):
            label = placed = f"{label}_{position_label(site)}"
            number = 1
            while not is_free_for(site, label):
                number += 1
                label = f"{placed}_{number}"
        labels[site] = label
    return labels


def _apart_deg(one: Site, other: Site) -> float:
    return max(abs(one.latitude_deg - other.latitude_deg), abs(one.longitude_deg - other.longitude_deg))
