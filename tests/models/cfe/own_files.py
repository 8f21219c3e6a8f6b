"""A company's own files, written from a few numbers."""

import pandas as pd


def own_files(folder, technologies, stamps, **series):
    """The parameters that name them. `profiles` is a dict; any other series gets a file."""
    folder.mkdir(exist_ok=True)
    (folder / "technologies.csv").write_text(technologies)
    headers = {"load": "load (MW)", "price": "price (EUR/MWh)"}
    for key, values in series.items():
        columns = values if key == "profiles" else {headers.get(key, key): values}
        pd.DataFrame(columns, stamps.rename("interval_start")).to_csv(folder / f"{key}.csv")
    return {key: folder / f"{key}.csv" for key in ("technologies", *series)}


def hours(first, end):
    return pd.date_range(first, end, freq="h", inclusive="left")
