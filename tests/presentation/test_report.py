"""Figures, the HTML page and exported tables."""

import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from chromium import Chromium
from matplotlib.figure import Figure

import linotariff
from linotariff import InputError, figures, load_case, report, tables
from linotariff.series.files.netcdf import write

NAMES = ["<script>alert(1)</script>", "=1+1", r"_$\bad$ 家"]
ADOPTION = {"adoption.periods": 2, "adoption.strategies": ["VOL", "FIX"], "adoption.seeds": [0, 1]}
MANY = {"consumers.passive.synthetic": {"number": 30}, "tariff.capacity": 50}
ONE_TARIFF = "rates costs bill_changes peak_days tariff winners_and_losers load_duration"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    return Chromium(tmp_path_factory.mktemp("browser"))


def test_the_page_fits_a_phone_and_prints(odd_names, tmp_path, browser):
    if not browser.is_installed:
        pytest.skip("needs Chromium")
    page = report(odd_names, tmp_path / "r.html")
    browser.check(page)
    assert 2 <= browser.printed_pages(page) <= 9


@pytest.fixture(scope="module")
def odd_names():
    consumers = {name: {"demand": [1, 2 + at]} for at, name in enumerate(NAMES)}
    case = {"prices": {"buy": 0.1}, "grid": {"cost": 400, "sunk_share": 1}, "consumers": consumers}
    return linotariff.respond(case, {"volumetric": 0.01, "capacity": 10, "fixed": 5})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "case", "changes", "options", "names"),
    [
        ("design", "two-days", {}, {}, f"{ONE_TARIFF} schedule tariff_plane"),
        ("design", "two-days", {"consumers.passive.max_increase": -0.9}, {}, ""),
        ("respond", "two-days", MANY, {}, f"{ONE_TARIFF} schedule"),
        ("bill", "two-days", {"tariff.capacity": 9}, {}, "bill_by_month bill_by_consumer"),
        ("planner", "two-days", {}, {}, "costs peak_days load_duration schedule"),
        (
            "compare",
            "two-days",
            {},
            {"regimes": ["time-of-use", "planner"]},
            ONE_TARIFF,
        ),
        (
            "frontier",
            "two-days",
            {"design.max_evaluations": 10},
            {"caps": [0.07, 0.13]},
            "frontier",
        ),
        (
            "design_off_peak",
            "off-peak-day",
            {"design.max_evaluations": 200},
            {"time_limit": 1},
            "off_peak_hours costs load_duration",
        ),
        ("simulate", "two-days", ADOPTION, {}, "adoption fees"),
        ("allocate", "three-level-grid", {}, {}, "network payments payment_changes"),
        (
            "sweep",
            "two-days",
            {},
            {"study": "respond", "vary": {"pv.cost": [1, 900], "tariff.fixed": [0, 1]}},
            "sweep",
        ),
        (
            "sweep",
            "three-level-grid",
            {},
            {"study": "allocate", "vary": {"allocation.threshold": [0.3, 0.6]}},
            "sweep",
        ),
    ],
)
def test_every_study_has_its_report(study, case, changes, options, names, tmp_path, browser):
    write(
        getattr(linotariff, study)(load_case(case, changes), jobs=1, **options), tmp_path / "r.nc"
    )
    drawn = figures(tmp_path / "r.nc")
    assert list(drawn) == names.split()
    assert all(
        any(axes.get_xlabel() or axes.get_ylabel() for axes in one.axes) for one in drawn.values()
    )
    page = report(tmp_path / "r.nc", xlsx=tmp_path / "r.xlsx").read_text("utf-8")
    assert page.count("<img") == len(drawn)
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert page.index('class="answer"') < page.index('class="status') < page.index("<h2>")
    assert page.index("How sure is this?") < page.index("What was assumed?")
    if browser.is_installed:
        browser.check(tmp_path / "r.html")


def test_the_page_and_the_bars_hold_the_results_figures(tmp_path):
    result = linotariff.design("two-days")
    assert (
        "1,138.88 EUR a year per consumer, 1.40% less"
        in report(result, tmp_path / "a.html").read_text()
    )
    bars = figures(result)["tariff"].axes[0].patches
    # Baseline and design, for each charge: 50.5 a kW on a mean peak of 2.825 kW.
    assert [bar.get_width() for bar in bars] == pytest.approx([404, 0, 0, 142.66, 0, 202], abs=0.01)
    assert result.tried_system_cost.min() == pytest.approx(result.system_cost.item(), abs=0.2)


def test_names_stay_text(odd_names, tmp_path):
    page = report(odd_names, tmp_path / "r.html", csv=tmp_path, xlsx=tmp_path / "r.xlsx").read_text(
        "utf-8"
    )
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    cells = openpyxl.load_workbook(tmp_path / "r.xlsx")["consumer"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]
    exported = pd.read_csv(tmp_path / "consumer.csv")
    assert list(exported["consumer"]) == [NAMES[0], "'=1+1", NAMES[2]]
    assert exported["network_charges [EUR/year]"][0] == pytest.approx(0.01 * 1.5 * 8760 + 20 + 5)
    assert list(tables(odd_names)["consumer"]["consumer"]) == NAMES


@pytest.mark.parametrize(
    ("form", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
@pytest.mark.slow
def test_command_saves_figures(odd_names, run, form, start):
    write(odd_names, "r.nc")
    assert run("report", "r.nc", "--figures", "f", "--format", form).status == 0
    assert Path(f"f/schedule.{form}").read_bytes().startswith(start)


def test_bad_requests_write_nothing(odd_names, tmp_path):
    for result, options, message in (
        (load_case("two-days").to_dataset(), {}, "not a result"),
        (odd_names, {"xlsx": tmp_path / "r.nc"}, "must end in .xlsx"),
        (odd_names, {"figure_format": "gif"}, "png, svg or pdf"),
        (odd_names, {"consumer": "nobody"}, "no consumer 'nobody'"),
    ):
        with pytest.raises(InputError, match=message):
            report(result, tmp_path / "r.html", **options)
    assert not list(tmp_path.iterdir())


def test_each_figure_is_rendered_once(odd_names, tmp_path, monkeypatch):
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    report(odd_names, tmp_path / "r.html", figures=tmp_path)
    assert len(saved) == len(set(saved)) == len(list(tmp_path.glob("*.png"))) == 8
