from linotariff.presentation.views.parts.runs import run_warnings


def test_warnings_are_merged_only_if_they_differ_in_no_more_than_figures():
    start = "tariff.file (a long name.json): "
    one = {"warnings": [start + "it has no dgrules.", start + "the gap is 1.5 EUR."]}
    other = {"warnings": [start + "the gap is 22 EUR.", start + "newcharge is unknown."]}
    (found,) = run_warnings([("a", one), ("b", other)])
    assert [line.replace(start, "") for line in found.messages] == [
        "a: it has no dgrules.",
        "a: the gap is 1.5 EUR. Likewise b.",
        "b: newcharge is unknown.",
    ]
