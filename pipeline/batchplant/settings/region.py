"""The `region` section: which production targets a network can make."""

from batchplant.plant.schema import Record


class RegionSettings(Record):
    network: str | None = None  # a file, or a folder with one network; without any, the stage is skipped
