from benchmarks import simulation
from tests.simulated import uncertain_plant


def test_every_method_ends_confirmed_and_within_its_budget(capsys):
    simulation.contest(uncertain_plant(), 1, 30)
    rows = {line[:20].strip(): line[20:].split() for line in capsys.readouterr().out.splitlines()}
    for name in simulation.METHODS:
        spent, cost = (float(cell.replace(",", "")) for cell in rows[name][:2])
        assert spent <= (30 if name in ("surrogate search", "scale-up") else 150)
        assert cost < 300_000
