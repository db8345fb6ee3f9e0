"""The view of a comparison with designed regimes."""

import pytest
from made_up_results import shown

from linotariff import compare, figures, respond
from linotariff.presentation.views import summarise

# Charged at once, the car lifts the peak from 3 kW to 7; spread over the six hours, to 10/3.
CAR = {"sessions": [[18, 24, 6]], "max_power": 4}
CASE = {
    "prices": {"buy": 0.1},
    "grid": {"cost": 400, "sunk_share": 0.25},
    "consumers": {"a": {"demand": [1] * 18 + [3] * 4 + [1] * 2, "car": CAR}},
    "regimes": {
        "flat": {"design": {"max_evaluations": 60}},
        "timed": {
            "periods": {"evening": {"hours": [18, 22]}},
            "design": {
                "by_period": ["volumetric"],
                "components": ["volumetric", "fixed"],
                "max_evaluations": 60,
            },
        },
    },
}
POSSIBLE, AFTER_THE_EVENING = 300 * (7 - 10 / 3) / 7, 300 * (7 - 5) / 7


@pytest.fixture(scope="module")
def result():
    return compare(CASE, ["time-of-use", "flat", "timed"], jobs=1)


def test_only_designed_regimes_have_rates_by_period_and_a_firm_tariff(result):
    given, flat, timed = summarise(result)["regimes"].values()
    assert given["firm"] is given["method"] is None
    assert isinstance(given["tariff"]["volumetric"], float)
    assert isinstance(flat["firm"]["tariff"]["volumetric"], float)
    assert list(timed["firm"]["tariff"]["volumetric"]) == ["evening", "other"]
    assert [step["flow"] for step in timed["peak_steps"]] == [pytest.approx(5)]
    again = respond(CASE, result.sel(regime="timed"), firm=True)
    assert again.system_cost.item() == pytest.approx(timed["firm"]["system_cost"])


def test_the_forms_stand_side_by_side(result):
    text = " ".join(shown(result).split())
    assert f"flat {POSSIBLE:.2f} 100%" in text
    assert f"timed {AFTER_THE_EVENING:.2f} {AFTER_THE_EVENING / POSSIBLE:.0%}" in text
    assert "(evening: 18:00-22:00)" in text
    axes = figures(result)["costs"].axes[0]
    names = [label.get_text() for label in axes.get_yticklabels()]
    changes = dict(zip(names, axes.collections[0].get_offsets()[:, 0], strict=True))
    assert (-changes["flat"], -changes["timed"]) == pytest.approx(
        (POSSIBLE, AFTER_THE_EVENING), abs=0.01
    )
