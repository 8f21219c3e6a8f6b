"""The layouts of emission data. The made-up values are g/kWh."""

from tests.models.inputs.exports import Truth, comma, utc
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


@emissions
def energinet_emissions():
    truth = Truth("Europe/Copenhagen", step="5min")

    def row(at, _, rate):
        lead = f"{utc(at):%F %R};{at:%F %R}"
        return f"{lead};DK1;{comma(rate)}\n{lead};DK2;80,0"

    text = truth.rows("Minutes5UTC;Minutes5DK;PriceArea;CO2Emission", row, newest_first=True)
    return truth, text, {"grid_emissions_column": "DK1", "grid_emissions_unit": "g/kWh"}


@emissions
def open_grid_emissions():
    truth = Truth("America/Los_Angeles", "2023-11-03")
    header = (
        "datetime_utc,datetime_local,consumed_co2_rate_lb_per_mwh_for_electricity,"
        "consumed_ch4_rate_lb_per_mwh_for_electricity"
    )
    return truth, truth.rows(header, lambda a, _, x: f"{utc(a)},{a},{x / 0.45359237},0.03")


@emissions
def fingrid_open_data():
    truth = Truth("Europe/Helsinki", step="3min")
    return (
        truth,
        truth.rows(
            '"startTime";"endTime";"Suomessa kulutetun sähkön päästökerroin"',
            lambda a, b, x: f'"{utc(a):%FT%T}.000Z";"{utc(b):%FT%T}.000Z";{x}',
        ),
        {"grid_emissions_unit": "gCO2/kWh"},
    )


@emissions
def open_electricity():
    truth = Truth("Australia/Brisbane", "2023-01-13", step="30min")
    header = (
        "date,Coal (Black) -  MW,Coal (Black) Emissions Vol - tCO₂e,Temperature - C,"
        "Emissions Intensity - kgCO₂e/MWh,Price - AUD/MWh"
    )
    return truth, truth.rows(header, lambda a, _, x: f"{a:%F %R},5100.5,2300.1,24.5,{x},81.2")


@emissions
def caiso_outlook():
    """A file for each day, with the times across and the date in the corner."""
    truth = Truth("America/Los_Angeles", "2023-01-13", 2, "5min")
    times = ",".join(f"{at:%R}" for at in truth.starts[:288])
    files = {
        f"{day}.csv": f"{day:%m/%d/%Y},{times}\nCO2 (kg/MWh),{','.join(map(str, rates))}\n"
        for day, rates in truth.days()
    }
    return truth, files


@marginal
def resurety():
    truth = Truth("America/Chicago", "2023-11-03")
    return truth, truth.rows(
        "node,hour_beginning_utc,lme_kg_co2e_per_mwh,lmp",
        lambda a, _, x: f"HB_WEST,{utc(a):%F %R},{x},21.5",
    )
