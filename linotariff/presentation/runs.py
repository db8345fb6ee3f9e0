"""Take one run out of an experiment's result, as if it had been made alone."""

from collections.abc import Mapping

import xarray as xr


def one_run(result: xr.Dataset, place: Mapping[str, int], study: str) -> xr.Dataset:
    run = result.isel(place)
    if "run_consumer" in run.dims:
        run = run.drop_dims("consumer").rename(run_consumer="consumer")
    if "run_count" in run and run["run_count"].dims == ("consumer",):
        run = run.assign(count=run["run_count"]).dropna("consumer", subset=["count"])
    notes = {
        name: str(run[name].item()) if name in run else "" for name in ("run_warnings", "error")
    }
    run = run.drop_vars(list(notes), errors="ignore")
    run = run.rename({f"inner_{name}": name for name in notes if f"inner_{name}" in run})
    return run.assign_attrs(
        study=study, warnings=notes["run_warnings"] or "[]", error=notes["error"]
    )
