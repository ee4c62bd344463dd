"""Every benchmark in a row: `python -m benchmarks [--quick] [--plants DIR]`."""

from importlib import import_module

from benchmarks.common import arguments

TOPICS = (
    "learning", "enumerated.runner", "simulation", "sites", "few_batches", "gap", "proof", "rivals", "speed",
    "scale", "scheduling", "demand",
)  # fmt: skip

given = arguments(__doc__, None)
quick = ["--quick"] * given.quick
plants = ["--plants", str(given.plants)] if given.plants else []
for topic in TOPICS:
    print(f"\n=== {topic} ===", flush=True)
    import_module(f"benchmarks.{topic}").main(quick + plants)
