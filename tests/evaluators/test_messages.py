import json
import random

import numpy as np
import pytest

from batchplant.evaluators.own.messages import checked_run, find_reply
from batchplant.plant.years import sample_years
from tests.simulated import line, vessel

YEARS = sample_years(line(vessel("a", 10), demand_sd=50), 0, 0, 0, 2)
REPLY = {"format": 1, "makespans": [480.0, 520.0], "cost": 1234.5, "operating_costs": [7.0, 8.0]}
LOGS = [
    '{"event": "solver closed", "error": 3e-9}',
    '{"error": 3e-9}',
    '{"level": "warning", "error": "the licence ends in 9 days"}',
    '{"event": "done", "makespans": 2}',
    '{"event": "sent", "makespans": [1, 2]}',
    '{"event": "sent", "reply": {"makespans": [1, 2]}}',
    '{"step": {"error": "none"}}',
    '{"cost": 7}',
    '{"message": "cut sho',
    '{"progress": ',
    "Done {ok} in 3 s",
    '{"text": "' + "{x} " * 900 + '"}',
]
PIECES = [*'{}[]",:\\ \n-', '"makespans"', '"error"', '"cost"', '"format"', "NaN", "1e999", "null", "true"]
PIECES += ["9" * 5000, "[" * 3000, '{"a":' * 1500, '"\\ud800"', "\ufffd", "0", "1.5", "{}", "[1, 2]"]


@pytest.mark.parametrize("log", LOGS, ids=lambda log: log[:40])
def test_a_log_line_does_not_hide_the_reply(log):
    for lines in ([log, json.dumps(REPLY)], [json.dumps(REPLY), log], [json.dumps(REPLY), *[log] * 1100]):
        assert find_reply("\n".join(lines)) == REPLY


def test_a_long_reply_over_many_lines_is_found():
    reply = {"makespans": [1234.56789] * 5000}
    assert find_reply(f"{LOGS[0]}\n{json.dumps(reply, indent=8)}\n{LOGS[0]}") == reply


def test_a_later_reply_takes_back_an_earlier_one():
    assert find_reply(json.dumps(REPLY) + '{"error": "diverged"}') == {"error": "diverged"}
    assert find_reply('{"error": "trying again"}' + json.dumps(REPLY)) == REPLY


@pytest.mark.parametrize(
    "reply",
    [{"error": np.zeros(2)}, {"format": np.ones(2)}, {"makespans": [10**5000, 1]}, {"makespans": np.eye(2)}],
    ids=["error", "format", "huge", "matrix"],
)
def test_a_functions_odd_reply_is_a_failed_call(reply):
    assert checked_run(reply, YEARS).error


def fuzz(seed):
    """Logs round a reply never change it, and a damaged reply gives sound figures or a reason."""
    chance = random.Random(seed)
    lines = chance.choices(LOGS, k=chance.randrange(5))
    lines.insert(chance.randint(0, len(lines)), json.dumps(REPLY, indent=chance.choice([None, 1])))
    assert find_reply("\n".join(lines)) == REPLY
    text = json.dumps(REPLY)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(text) + 1)
        text = text[:at] + chance.choice(PIECES) + text[at + chance.randrange(8) :]
    run = checked_run(find_reply(text), YEARS)
    if run.makespans is None:
        assert run.error.encode()
    else:
        assert run.makespans.shape == (2,) and np.isfinite(run.makespans).all() and run.makespans.min() >= 0
        assert run.operating_costs is None or (
            run.operating_costs.shape == (2,) and np.isfinite(run.operating_costs).all()
        )
        assert run.cost is None or 0 < run.cost < np.inf


def test_any_output_ends_in_figures_or_a_reason():
    for seed in range(200):
        fuzz(seed)
