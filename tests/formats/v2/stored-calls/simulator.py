#!/usr/bin/env python3
"""Notes each call in calls.log. The stores know this file by its hash, so never change it."""

import json
import math
import sys


def simulate(request):
    with open("calls.log", "a") as log:
        log.write("called\n")
    stages, batches = request["design"]["stages"], request["design"]["batch_sizes"]

    def hours(product, amount):
        return 30 + max(
            math.ceil(amount / batches[product][stage["name"]])
            * stage["time"][product]
            / stages[stage["name"]]["out_of_phase"]
            for stage in request["plant"]["stages"]
        )

    years = request["demands"]
    makespans = [sum(hours(*pair) for pair in year.items()) for year in years]
    costs = [9 * year["A"] + 16 * year["B"] + 70 * time for year, time in zip(years, makespans, strict=True)]
    return {"makespans": makespans, "operating_costs": costs}


if __name__ == "__main__":
    print(json.dumps(simulate(json.load(sys.stdin))))
