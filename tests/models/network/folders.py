"""Small networks, written as PyPSA CSV folders."""

import pandas as pd

CARRIERS = {"coal": 0.4, "gas": 0.2, "wind": 0, "solar": 0, "hydrogen": 0, "battery": 0}


def write_network(folder, loads, generators, storage=None, links=None, step="1h", start="2030"):
    """Units are `{name: {attribute: value}}`; a list is a series. `loads` are by bus.

    A unit's bus defaults to the first, and its carrier to its name's first word.
    """
    folder.mkdir(parents=True, exist_ok=True)
    count = len(next(iter(loads.values())))
    stamps = pd.date_range(start, periods=count, freq=step, name="snapshot")
    pd.DataFrame(index=stamps).to_csv(folder / "snapshots.csv", date_format="%Y-%m-%d %H:%M")
    pd.DataFrame({"name": list(loads)}).to_csv(folder / "buses.csv", index=False)
    pd.Series(CARRIERS, name="co2_emissions").rename_axis("name").to_csv(folder / "carriers.csv")
    components = {
        "loads": {bus: {"bus": bus, "p_set": list(load)} for bus, load in loads.items()},
        "generators": _with_defaults(generators, next(iter(loads))),
        "storage_units": _with_defaults(storage or {}, next(iter(loads))),
        "links": links or {},
    }
    for component, units in components.items():
        static, series = {name: {} for name in units}, {}
        for name, attributes in units.items():
            for attribute, value in attributes.items():
                if isinstance(value, list):
                    series.setdefault(attribute, {})[name] = value
                else:
                    static[name][attribute] = value
        if units:
            table = pd.DataFrame.from_dict(static, "index").rename_axis("name")
            table.to_csv(folder / f"{component}.csv")
        for attribute, columns in series.items():
            path = folder / f"{component}-{attribute}.csv"
            pd.DataFrame(columns, stamps).to_csv(path, date_format="%Y-%m-%d %H:%M")
    return folder


def _with_defaults(units, bus):
    return {name: {"bus": bus, "carrier": name.split()[0], **unit} for name, unit in units.items()}
