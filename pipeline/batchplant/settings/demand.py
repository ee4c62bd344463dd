"""The `demand` section: demand from a history of sales."""

from batchplant.plant.schema import Record


class DemandSettings(Record):
    history: str | None = None  # a table, or a folder of tables; without any, the plant's own figures hold
    year: int | None = None
