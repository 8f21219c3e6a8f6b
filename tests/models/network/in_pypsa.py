"""Networks built in PyPSA, and their optimum there and here."""

import pypsa

import wattsweep


def saved(n, folder, form="csv"):
    if form in ("csv", "edited"):
        n.export_to_csv_folder(folder)
        if form == "edited":  # so that the tolerant reader takes it
            (folder / "network.csv").write_text("name\nedited\n")
        return folder
    path = folder / f"network.{form}"
    {"nc": n.export_to_netcdf, "h5": n.export_to_hdf5, "xlsx": n.export_to_excel}[form](path)
    return path


def solved(path, **params):
    answer = wattsweep.solve("res_share", network=path, **{"share": 0} | params)
    assert answer.status == "optimal", answer.message
    return answer


def objective(n):
    assert n.optimize(include_objective_constant=True, log_to_console=False)[0] == "ok"
    return n.objective


def plain_network():
    n = pypsa.Network()
    n.set_snapshots(range(4))
    n.add("Bus", ["a", "b"])
    n.add("Load", "load", bus="a", p_set=[10, 30, 20, 40])
    n.add("Generator", "cheap", bus="a", p_nom=25, marginal_cost=10)
    n.add("Generator", "dear", bus="a", p_nom_extendable=True, marginal_cost=50, capital_cost=7)
    n.add("StorageUnit", "store", bus="a", p_nom=5)
    return n
