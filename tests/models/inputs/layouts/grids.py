"""The layouts of emission data. The made-up values are g/kWh."""

from tests.models.inputs.exports import Truth, utc
from tests.models.inputs.layouts.catalogue import emissions, marginal


@emissions
def eco2mix():
    """A row for each quarter of an hour, of which every second has only forecasts."""
    truth = Truth("Europe/Paris", "2023-01-13", step="30min")

    def row(start, _, rate):
        first, second = (
            f"France;Données définitives;{at:%F;%H:%M};{at.isoformat()}"
            for at in (start, start + truth.step / 2)
        )
        return f"{first};61234;60900;{rate}\n{second};;60800;"

    header = (
        "Périmètre;Nature;Date;Heure;Date et Heure;Consommation (MW);Prévision J-1 (MW);"
        "Taux de CO2 (g/kWh)"
    )
    return truth, truth.rows(header, row)


@emissions
def eirgrid():
    truth = Truth("Europe/Dublin", step="15min")
    header = "DATE & TIME, CO2 INTENSITY (gCO2/kWh), REGION"
    return truth, truth.rows(header, lambda a, _, x: f"{a:%d %B %Y %H:%M},{x},All Island")


@marginal
def watttime():
    truth = Truth("America/Los_Angeles", "2023-11-03", step="5min")
    text = truth.rows(
        "timestamp,MOER,MOER version,frequency",
        lambda a, _, x: f"{utc(a).isoformat()},{x / 0.45359237},3.2,300",
    )
    return truth, text, {"marginal_emissions_unit": "lb/MWh"}


@emissions
def eia_grid_monitor():
    truth = Truth("America/Chicago", "2023-11-03")

    def row(start, end, rate):
        times = f"{utc(end):%F %T},{start:%F},{truth.period(start)},{end:%F %T},Central"
        return f"ERCO,{times},41000,15200,{rate / 453.59237}"

    header = (
        "BA,UTC time,Local date,Hour,Local time,Time zone,Demand,CO2 Emissions Consumed,"
        "CO2 Emissions Intensity for Consumed Electricity"
    )
    return truth, truth.rows(header, row), {"grid_emissions_unit": "lb/kWh"}


@emissions
def carbon_intensity_api():
    truth = Truth("Europe/London", step="30min")
    return truth, truth.rows(
        "Datetime (UTC),Actual Carbon Intensity (gCO2/kWh),"
        "Forecast Carbon Intensity (gCO2/kWh),Index",
        lambda a, _, x: f"{utc(a):%FT%RZ},{x},{x + 4},moderate",
    )
