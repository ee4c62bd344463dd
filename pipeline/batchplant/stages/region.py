"""The `region` stage: which production targets the study's network can make."""

from pathlib import Path

from batchplant.files.atomic import write_json, write_text
from batchplant.files.networks import find_network, load_network
from batchplant.progress import log
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.region import RegionSettings
from batchplant.settings.tables import TableSettings


def run(
    settings: RegionSettings,
    cluster: ClusterSettings,
    tables: TableSettings,
    *,
    seed: int,
    models: Path,
    reports: Path,
) -> None:
    """Both folders, and metrics.json in `reports`, exist afterwards even when there is no network."""
    path = find_network(settings.network) if settings.network else None
    if path is None:
        log.info("region: skipped, as the study has no network")
        write_text(models / "README.md", "No region was learned, as region.network names no network.\n")
        write_json(reports / "metrics.json", {"skipped": True})
        return
    from batchplant.report.region import write_region
    from batchplant.scheduling.region.learn import find_region

    region = find_region(load_network(path), settings, cluster, tables, seed=seed)
    region.models.save(models)
    write_region(region, reports)
    score = region.models.manifest.scores[region.models.constraint.kernel]
    metrics = {"skipped": False, "milp_solves": region.milp_solves, **score.model_dump()}
    if region.direct:
        metrics |= {"min_cost": region.min_cost, "direct_cost": region.direct.cost}
    write_json(reports / "metrics.json", metrics)
    log.info("%s", region.models)
