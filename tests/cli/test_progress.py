"""Progress while a study runs."""

from types import SimpleNamespace

from linotariff.cli.progress import show_progress


def test_progress_off_a_terminal_is_an_occasional_line(capsys):
    best = {"system_cost": 1138.88, "gap": 0.01, "volumetric": 0, "capacity": 50.5, "fixed": 202}
    with show_progress() as progress:
        for seconds in range(12):
            progress(SimpleNamespace(stage="searching", seconds=seconds, **best))
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 2)
    assert "1,138.88, gap 1.000%" in err
