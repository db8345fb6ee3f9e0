"""Small cases drawn from a seed, with the awkward features that real ones have."""

import numpy as np


def random_case(seed, steps=None, consumers=1, scenarios=True, flexible=False):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    steps = steps or int(rng.integers(2, 60))
    names = pick((), (), ("wet", "dry")) if scenarios else ()
    shape = (len(names), steps) if names else (steps,)
    step_hours = pick(0.25, 1.0, 1.0, 2.0)
    buy = pick(np.full(shape, 0.1), rng.uniform(0.02, 0.3, shape), rng.normal(0.06, 0.08, shape))
    buy = buy.round(pick(2, 6))
    vat = pick(0.0, 0.0, 0.25)
    ceiling = np.minimum(buy, buy * (1 + vat))
    sun = np.maximum(rng.normal(0.1, 0.3, shape), 0)
    sun.flat[rng.integers(sun.size)] = 0.5

    def consumer(number):
        demand = rng.lognormal(-0.3, 0.8, shape).round(pick(1, 4))
        table = {"demand": demand, "count": pick(1, 1, 3), "existing_pv": pick(0, 0, 0, 3)}
        if number == 0 or rng.random() < 0.3:
            table["invests_in"] = pick(["pv", "battery"], ["pv", "battery"], ["pv"], ["battery"])
        if flexible and rng.random() < 0.5:
            table["flexible"] = {"daily_energy": 10, "max_power": 2}
        return table

    efficiency = pick(1.0, 0.9, 0.9, 0.7)
    return {
        "time": {"step_hours": step_hours},
        "scenarios": dict(zip(names, (0.3, 0.7), strict=False)),
        "prices": {"buy": buy, "sell": ceiling - pick(0, 0.01, 0.1), "vat": vat},
        "grid": {"cost": 400, "sunk_share": pick(0, 0.5, 1), "proxy_accuracy": pick(1, 0.75)},
        "tariff": {
            "metering": pick("net-purchase", "net-metering", "bidirectional"),
            "capacity_basis": pick("both", "both", "withdrawal"),
            "capacity_window": pick("year", "year", "day"),
        },
        "pv": {
            "yield": sun,
            "cost": pick(600, 1300, 3000),
            "lifetime": 20,
            "max_size": pick(2, 8),
            "curtailment": pick(False, True),
        },
        "battery": {
            "cost": pick(100, 300, 1500),
            "lifetime": 10,
            "max_size": pick(3, 10),
            "charge_efficiency": efficiency,
            "discharge_efficiency": pick(efficiency, 0.95),
            "leakage": pick(0.0, 0.02, 0.1),
            "charge_rate": pick(1.0, 0.4),
            "discharge_rate": pick(1.0, 0.3, 2.0),
            "initial_charge": pick(0.0, 0.0, 0.5, 1.0),
        },
        "consumers": {f"home{number}": consumer(number) for number in range(consumers)},
    }


def random_design(seed, most_steps=24, most_consumers=4):
    """A design case with any subset of the charges, and caps that may be impossible."""
    rng = np.random.default_rng([seed, 1])
    steps, consumers = rng.integers(6, most_steps + 1), rng.integers(2, most_consumers + 1)
    case = random_case(seed, int(steps), int(consumers), seed % 5 == 0, flexible=seed % 4 == 0)
    charges = ["volumetric", "capacity", "fixed"]
    subset = [charge for charge in charges if rng.random() < 0.7]
    case["design"] = {"tolerance": 1e-6, "components": subset or charges}
    for consumer in case["consumers"].values():
        consumer["existing_pv"] /= 3
        if rng.random() < 0.25:
            consumer["max_increase"] = rng.choice([-0.1, 0.05, 0.2, 0.5])
    return case
