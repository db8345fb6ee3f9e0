"""The user's keys over a pandapower network, before and after the case is stored."""

import numpy as np
import pytest
import xarray as xr

from linotariff import InputError, allocate, load_case, sweep
from linotariff.series.files import netcdf

pp = pytest.importorskip("pandapower")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture(scope="module")
def net():
    """A 400 kVA transformer from bus 0 to 1, then 2 km of line to bus 2."""
    net = pp.create_empty_network()
    pp.create_ext_grid(net, pp.create_bus(net, 20))
    pp.create_buses(net, 2, 0.4)
    pp.create_transformer(net, 0, 1, "0.4 MVA 20/0.4 kV")
    pp.create_line(net, 1, 2, 2, "NAYY 4x50 SE")
    pp.create_sgen(net, 2, 0.02, scaling=0.5)
    pp.create_sgen(net, 2, 1, in_service=False)
    pp.create_gen(net, 1, 0.004)
    pp.create_storage(net, 1, 0.003, 1)
    pp.create_load(net, 2, 0.09)
    return net


def document(net, **own):
    costs = {"line_cost": 100, "transformer_cost": 2, "reinforcement_share": 0.5}
    return {
        "network": {"pandapower": net, **costs, **own},
        "consumers": {"home": {"bus": 2, "demand": [90, 10]}},
    }


@pytest.fixture(scope="module")
def case(net):
    return load_case(document(net, elements={"trafo 0": {"rating": 100}}))


def test_generators_and_storage_flow_as_in_pandapower(net, case):
    result = allocate(case)
    pp.rundcpp(net)
    expected = 1e3 * np.r_[net.res_line.p_from_mw, net.res_trafo.p_hv_mw]
    assert result.flow.values[:, 0] == pytest.approx(expected) == [80, 79]
    assert "power of sgen 0, gen 0" in result.warnings and "leave out" not in result.warnings


@pytest.mark.parametrize(
    ("changes", "flow"),
    [
        ({"generators.sgen 0.output": [30, 0]}, [60, 10]),
        ({"generators.sgen 0": None}, [90, 10]),
        ({"generators.roof": {"bus": 2, "output": 1}}, [89, 9]),
        ({"generators.roof": {"bus": 2, "output": 1}, "generators.sgen 0": {}}, [79, -1]),
    ],
)
def test_the_users_generators_win(case, changes, flow):
    again = load_case(load_case(case, changes), {"network.line_cost": 1})
    assert allocate(again).flow.values[0] == pytest.approx(flow)


def test_the_users_keys_win_and_outlast_a_new_network(net, case):
    changes = {"network.slack": 1, "network.levels": ["MV", "LV"]}
    result = allocate(load_case(load_case(case, changes), {"network.pandapower": net}))
    assert result.rating.sel(element="trafo 0") == 100
    assert result.level_cost.to_series().to_dict() == {"MV": 0, "LV": 1000}
    assert result.flow.values[:, 0] == pytest.approx([80, 0])


def test_costs_can_be_swept_from_a_stored_result(case, tmp_path):
    """Both elements are congested, so the peak-coincident charges are the share of all cost."""
    netcdf.write(allocate(case), tmp_path / "result.nc")
    vary = {"reinforcement_share": [0.2], "line_cost": [50, 100], "transformer_cost": [1]}
    vary = {f"network.{key}": values for key, values in vary.items()}
    stored, fresh = (sweep(each, allocate, vary, jobs=1) for each in (tmp_path / "result.nc", case))
    assert stored.network_cost.values.ravel() == pytest.approx([500, 600])
    assert stored.peak_coincident_payment.sum("user").values.ravel() == pytest.approx([100, 120])
    xr.testing.assert_allclose(stored.payments, fresh.payments)


def test_what_is_left_out_is_named(net):
    net = pp.from_json_string(pp.to_json(net))
    pp.create_load(net, 1, 0.01)
    pp.create_ward(net, 1, 0.01, 0, 0, 0)
    pp.create_shunt(net, 1, 0.01)
    pp.create_shunt(net, 1, 0.01, p_mw=0.001)
    net.line["annual_cost"] = 7
    warnings = allocate(document(net)).warnings
    assert "leave out load 1." in warnings and "ward 0" in warnings and "shunt 1" in warnings
    assert "shunt 0" not in warnings and "network.line_cost changes nothing" in warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"network.line_cost": None}, "line 0 at 0.4 kV has no annual_cost"),
        ({"network.line_cost": "dear"}, "line_cost must be zero or more"),
        ({"network.elements.line 0.ratin": 1}, "ratin"),
        ({"network.pandapower": None}, "only beside network.pandapower"),
    ],
)
def test_bad_input(case, changes, message):
    with pytest.raises(InputError, match=message):
        load_case(case, changes)
