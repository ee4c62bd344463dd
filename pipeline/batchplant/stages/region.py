"""The `region` stage: which production targets the study's network can make."""

from batchplant.files.atomic import write_json, write_text
from batchplant.files.networks import find_network, load_network
from batchplant.progress import log
from batchplant.settings.study import Settings
from batchplant.study.stages import MODELS, REPORTS, metrics_of


def region(settings: Settings) -> None:
    path = find_network(settings.region.network) if settings.region.network else None
    if path is None:
        log.info("region: skipped, as the study has no network")
        for folder in (MODELS, REPORTS):  # DVC expects both
            write_text(
                folder / "region" / "README.md", "No region was learned: region.network names no network.\n"
            )
        write_json(metrics_of("region"), {"skipped": True})
        return
    from batchplant.report.region import write_region
    from batchplant.scheduling.region.learn import find_region

    found = find_region(
        load_network(path), settings.region, settings.cluster, settings.tables, seed=settings.seed
    )
    found.models.save(MODELS / "region")
    write_region(found, REPORTS / "region")
    score = found.models.manifest.scores[found.models.constraint.kernel]
    metrics = {"skipped": False, "milp_solves": found.milp_solves, "region_accuracy": score.accuracy}
    if found.direct:
        metrics |= {"min_cost": found.min_cost, "direct_cost": found.direct.cost}
    write_json(metrics_of("region"), metrics)
    log.info("%s", found.models)
