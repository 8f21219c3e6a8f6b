"""The layouts of weather services and plant tools. The made-up values are shares of capacity."""

from tests.models.inputs.exports import Truth, comma, sun, utc
from tests.models.inputs.layouts.catalogue import plant


def sunny(zone, step="1h"):
    truth = Truth(zone, "2023-01-13", step=step)
    truth.values = sun(truth.starts)
    return truth


@plant
def pvsyst():
    truth = sunny("Europe/Madrid")
    header = (
        "PVSYST v7.4.0\n;File;File date;Description\nProject;Farm.PRJ;03/02/23 10:12;Farm\n"
        "Geographical Site;Toledo.SIT;03/02/23 10:10;Toledo;Spain;Europe\n"
        "Simulation date;;03/02/23 10h15\n\nSimulation:;Hourly values;from 13/01/90;to 17/01/90\n\n"
        "date;GlobInc;EArray;E_Grid\n ;W/m²;kW;kW\n"
    )
    text = truth.rows(
        header,
        lambda a, _, x: f"{a:%d/%m}/90 {a:%H:%M};{900 * x:.1f};{5200 * x:.2f};{5000 * x:.2f}",
    )
    return truth, text.encode("cp1252"), {"profiles_capacity_mw": 5, "profiles_column": "E_Grid"}


@plant
def nrel_solar_integration():
    truth = sunny("America/Phoenix", "5min")
    text = truth.rows("LocalTime,Power(MW)", lambda a, _, x: f"{a:%m/%d}/06 {a:%H:%M},{50 * x:.3f}")
    return truth, text, {"profiles_capacity_mw": 50}
