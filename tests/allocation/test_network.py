"""DC power flows against those of pandapower."""

import numpy as np
import pytest

from linotariff import allocate

pp = pytest.importorskip("pandapower")


def feeder(meshed):
    """Parallel lines, a tapped transformer, a coupler, an open switch, a line out of service."""
    net = pp.create_empty_network()
    source, (a, b, c, d, e) = pp.create_bus(net, 110), pp.create_buses(net, 5, 20)
    pp.create_ext_grid(net, source)
    for tap in (2, -1)[: 1 + meshed]:
        pp.create_transformer(net, source, a, "25 MVA 110/20 kV", tap_pos=tap)
    cable = "NA2XS2Y 1x95 RM/25 12/20 kV"
    pp.create_line(net, a, b, 2, cable, parallel=2)
    pp.create_line(net, b, c, 3, cable)
    pp.create_switch(net, c, d, "b")
    pp.create_line(net, e, d, 1, cable)
    pp.create_switch(net, e, pp.create_line(net, a, e, 5, cable), "l", closed=meshed)
    pp.create_line(net, a, c, 1, cable, in_service=False)
    return net


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("meshed", [False, True])
def test_flows_equal_those_of_pandapower(meshed, tmp_path):
    net, loads = feeder(meshed), {2: 900.0, 4: 400.0, 5: 1500.0}
    pp.to_json(net, str(tmp_path / "net.json"))
    costs = {"line_cost": 10, "transformer_cost": {"20 kV": 0.01}, "reinforcement_share": 0.5}
    case = {
        "network": {"pandapower": net if meshed else str(tmp_path / "net.json"), **costs},
        "consumers": {
            f"at {bus}": {"bus": bus, "demand": [load, 0]} for bus, load in loads.items()
        },
        "generators": {"wind": {"bus": 3, "output": [2500, 0]}},
    }
    result = allocate(case).isel(time=0)
    pp.create_loads(net, list(loads), np.array(list(loads.values())) / 1e3)
    pp.create_sgen(net, 3, 2.5)
    pp.rundcpp(net)
    expected = np.r_[net.res_line.p_from_mw[:4], net.res_trafo.p_hv_mw]
    assert result.flow.values == pytest.approx(1e3 * expected, rel=1e-6, abs=1e-6)
    loading = np.r_[net.res_line.loading_percent[:4].fillna(0), net.res_trafo.loading_percent]
    assert 100 * result.loading.values[:4] == pytest.approx(loading[:4], rel=1e-6, abs=1e-6)
    assert result.network_cost == pytest.approx(10 * (4 + 3 + 1 + 5) + 250 * (1 + meshed))
