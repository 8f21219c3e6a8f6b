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
