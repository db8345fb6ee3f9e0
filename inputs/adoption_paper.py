"""Print Tables 3 to 6 of Manuel de Villena et al. on our profiles, as the manual has them."""

import linotariff

CASE = linotariff.load_case("adoption", {"adoption.strategies": ["VOL"]})
SWEEPS = {
    "adoption.alpha": [0.6, 0.8, 1.0, 1.2, 1.4],
    "prices.sell": [0.04, 0.07, 0.10],
    "adoption.cost_factor": [0.7, 1.0, 1.3],
}
PER_THOUSAND = 1000 / len(CASE.consumers)

if __name__ == "__main__":
    last = linotariff.simulate(linotariff.load_case(CASE, {"adoption.strategies": []}))
    shown = ["consumer_cost", "prosumer_cost", "adopters", "total_pv", "total_battery"]
    table = last[shown].isel(period=-1, drop=True).to_dataframe()
    table[shown[2:]] *= PER_THOUSAND
    print(table.round(), flush=True)
    for key, values in SWEEPS.items():
        last = linotariff.sweep(CASE, "simulate", {key: values})[shown[2:]]
        table = last.isel(period=-1, strategy=0, drop=True).to_dataframe()
        print((table * PER_THOUSAND).round(), flush=True)
