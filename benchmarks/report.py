"""The example town's comparison, and reports on few homes and on many."""

import tempfile
from functools import partial
from pathlib import Path

from measure import header, row, timed

from linotariff import compare, load_case, report, respond

if __name__ == "__main__":
    header("Result", "Study, s", "Report, s", "Against the first report", "Page, MB")
    homes = {"consumers.active": None, "consumers.passive.synthetic": {"number": 10_000}}
    many = load_case("year", homes | {"results.schedules": False})
    studies = {
        "`compare town`": partial(compare, "town"),
        "`respond`, 10,000 homes": partial(respond, many, {"capacity": 50, "fixed": 200}),
    }
    first = None
    for name, study in studies.items():
        result, solving = timed(study)
        with tempfile.TemporaryDirectory() as folder:
            page, seconds = timed(partial(report, result, Path(folder, "page.html")))
            first = first or seconds
            row(name, solving, seconds, seconds / first, page.stat().st_size / 1e6)
