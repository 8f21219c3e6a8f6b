"""More meters, each after a sample in a public repository or bug report."""

import json

from tests.models.inputs.exports import Truth, comma
from tests.models.inputs.layouts.catalogue import meter


def quarters(zone="Europe/Vienna"):
    return Truth(zone, step="15min")


@meter
def tinetz():
    """A table of days stands beside that of the quarter hours."""
    truth = quarters()
    days = iter(f"{d:%d.%m.%Y} 00:00;{d:%d.%m.%Y} 23:59;{comma(x.sum())}" for d, x in truth.days())
    head = "".join(
        f"{each};;;{each};;\n" for each in ("6020 Ort", "AT00", "Wirkenergie (kWh)", "kWh")
    )
    text = truth.rows(
        head + ";".join(2 * ["DATE_FROM;DATE_TO;VALUE"]),
        lambda a, _, x: (
            f"{next(days, ';;')};{a:%d.%m.%Y %R;%d.%m.%Y %H}:{a.minute + 14};{comma(x)}"
        ),
    )
    return truth, text, {"load_layout": {"stamp_columns": 4, "value_columns": 6}}


@meter
def kaernten_netz():
    truth = quarters()
    head = "Kundennummer;1\nBeginn;01.01.2020\nEnde;29.03.2024\nEnergierichtung;Netzbezug\n\n\n"
    return truth, truth.rows(
        head + "Datum;Zeit;kWh;Status",
        lambda a, _, x: f"{a:%d.%m.%Y;%T};{comma(x)};Der Wert ist gültig",
    )


@meter
def energienetze_steiermark():
    truth = quarters()
    header = (
        "sep=;\nAnlagennummer;Zaehlpunkt;Tarif;Verbrauchszeitraum Beginn;Verbrauchszeitraum Ende;"
        "Verbrauch;Einheit;Messwert: VAL...gemessen, EST...rechnerisch ermittelt"
    )
    return truth, truth.rows(
        header,
        lambda a, b, x: f"12345678;AT008;;{a:%d.%m.%Y %R};{b:%d.%m.%Y %R};{comma(x)};KWH;VAL",
    )


@meter
def stadtwerke_klagenfurt():
    truth = quarters()
    return truth, truth.rows(
        "Typ;Anlage;Zähler;Zählpunkt;OBIS-Code;DatumUhrzeit;Verbrauch;Einheit",
        lambda a, _, x: f"Strom;94;;AT7;Wirk Lieferung;{a:%d.%m.%Y %R};{comma(x)};kWh",
    )


@meter
def netz_noe_with_an_energy_community():
    truth = quarters()
    header = "Messzeitpunkt;Verbrauch (kWh);Restnetzbezug (kWh);Eigendeckung (kWh);Anteil (kWh);"
    text = truth.rows(header, lambda _, b, x: comma(f"{b:%d_%m_%Y %R};{x};{x - 2};2;3.5;"))
    return truth, text.replace("_", "."), {"load_column": "Verbrauch"}


@meter
def enea():
    """Each hour is stamped with its last minute, as a spreadsheet's text."""
    truth = Truth("Europe/Warsaw")
    names = [
        f"Wolumen energii elektrycznej {way} sieci {when} godzinowym"
        for when in ("przed bilansowaniem", "po bilansowaniu")
        for way in ("pobranej z", "oddanej do")
    ]
    text = truth.rows(
        ";".join(["Data", *names]),
        lambda a, _, x: f'"=""{a:%F %H}:59""";"{comma(x)}";"0,5";"{comma(x - 0.5)}";"0,0"',
    )
    return truth, text, {"load_column": names[0], "load_unit": "kWh", "load_stamps": "end"}


@meter
def enedis_weekly():
    truth = Truth("Europe/Paris", step="30min")
    text = truth.rows(
        "Début;Fin;Valeur (en Kw)",
        lambda a, b, x: f"{a:%d/%m/%Y %T};{b:%d/%m/%Y %T};{comma(f'{2 * x:.3f}')}",
    )
    return truth, text, {"decimal": "comma"}


@meter
def sdge_energy_center():
    truth = Truth("America/Los_Angeles", "2023-11-03")
    facts = ("Name : A B", "Reading Start: 12/31/1969", "Total Usage: 5.495", "UOM: kWh")
    head = "".join(f'"{each}",,,,\n' for each in facts) + ",,,,\n"
    return truth, truth.rows(
        head + '"Meter Number","Date","Start Time","Duration","Consumed"',
        lambda a, _, x: f'"0000000","{a:%m/%d/%Y}",{a:%I:%M:%S %p},"Hour","{x}"',
    )


@meter
def southern_company():
    truth = Truth("America/New_York", "2023-01-13")
    points = [
        {"x": i, "y": x, "name": f"{at:%FT%T}", "resolution": "hourly"}
        for i, (at, x) in enumerate(zip(truth.starts, truth.values, strict=True))
    ]
    return truth, json.dumps({"series": {"usage": {"data": points}}}), {"load_unit": "kWh"}


@meter
def opower():
    truth = Truth("America/Chicago", "2023-11-03")
    reads = [
        {"startTime": at.isoformat(), "endTime": (at + truth.step).isoformat(), "value": x}
        | {"readType": "ACTUAL", "providedCost": x / 8, "rebateAmount": 0, "milesDriven": x // 2}
        | {"readComponents": [{"season": "WINTER", "cost": x / 8, "value": x}]}
        for at, x in zip(truth.starts, truth.values, strict=True)
    ]
    return truth, json.dumps({"reads": reads}), {"load_unit": "kWh"}
