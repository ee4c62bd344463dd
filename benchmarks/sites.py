"""The simulation of random sites against a SimPy model, and its logs against a checker of the rules."""

import sys
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from benchmarks.common import arguments, show

SITES, YEARS = 200, 20


def main(argv: Sequence[str] | None = None) -> None:
    from tests.reference_site import compare
    from tests.reference_site.random_sites import sites

    count = 10 if arguments(__doc__, argv).quick else SITES
    exact, means, passed, failed = [], [], Counter(), Counter()
    for site in islice(sites(), count):
        exact.append(abs(compare.gap_without_chance(site)))
        means.append(compare.gap_with_chance(site, YEARS))
        faults = [compare.faults_in_log(own) for own in (site.without_chance(), site)]
        passed.update(k for k, found in enumerate(faults) if not found)
        failed.update(name for found in faults for name in found)
        if exact[-1] > compare.SAME or abs(means[-1].errors) > compare.LUCK or any(faults):
            gaps = f"{exact[-1]:.2%} without chance, {means[-1].errors:.1f} standard errors with it"
            print(f"site {site.seed}: {gaps}", *faults[0] | faults[1], file=sys.stderr, flush=True)
    errors = [abs(gap.errors) for gap in means]
    largest = f"{max(abs(gap.share) for gap in means):.1%}; {max(errors):.1f} standard errors"
    rows = [
        [
            "without",
            sum(gap <= compare.SAME for gap in exact),
            f"{max(exact):.2g} of the makespan",
            passed[0],
        ],
        ["with", sum(own <= compare.LUCK for own in errors), largest, passed[1]],
    ]
    show(f"{count} random sites", ["Chance", "Makespans agree", "Largest difference", "Logs pass"], rows)
    print(f"With chance, all sites together differ by {compare.pooled(means):.1f} standard errors.")
    if failed:
        show("Checks that failed", ["Check", "Logs"], failed.most_common())


if __name__ == "__main__":
    main()
