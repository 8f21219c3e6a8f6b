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


@plant
def solcast():
    truth = sunny("Australia/Perth", "30min")
    text = truth.rows(
        "air_temp,ghi,pv_power_rooftop,period_end,period",
        lambda _, b, x: f"21,{900 * x:.0f},{5 * x:.4f},{utc(b).isoformat()},PT30M",
    )
    return truth, text, {"profiles_unit": "kW", "profiles_capacity_mw": 0.005}


@plant
def sheffield_pv_live():
    """Stamps are ends, which only the service's manual says."""
    truth = sunny("Europe/London", "30min")
    text = truth.rows(
        "gsp_id,datetime_gmt,generation_mw,installedcapacity_mwp",
        lambda _, b, x: f"0,{utc(b):%FT%TZ},{15000 * x:.1f},15000",
        newest_first=True,
    )
    return truth, text, {"profiles_capacity_mw": 15000}


@plant
def helioscope():
    truth = sunny("America/New_York")
    text = truth.rows(
        "hour_index,timestamp,global_horizontal_irradiance,actual_dc_power,ac_power,grid_power",
        lambda a, _, x: (
            f"{24 * a.day + a.hour},{a:%F %T},{900 * x:.1f},"
            f"{9e4 * x:.1f},{8.1e4 * x:.1f},{8e4 * x:.1f}"
        ),
    )
    options = {"profiles_column": "grid_power", "profiles_unit": "W", "profiles_capacity_mw": 0.08}
    return truth, text, options


@plant
def fronius():
    truth = sunny("Europe/Vienna", "5min")
    text = truth.rows(
        "Datum und Uhrzeit,Energie | Symo 10.0-3-M (1),PV Produktion\n[dd.MM.yyyy HH:mm],[Wh],[Wh]",
        lambda a, _, x: f"{a:%d.%m.%Y %H:%M},{1000 * x:.1f},{1000 * x:.1f}",
    )
    return truth, text, {"profiles_capacity_mw": 0.012}


@plant
def elia():
    truth = sunny("Europe/Brussels", "15min")
    header = (
        "Datetime;Resolution code;Region;Measured & Upscaled;Most recent forecast;"
        "Monitored capacity;Load factor"
    )
    return (
        truth,
        truth.rows(
            header,
            lambda a, _, x: (
                f"{a.isoformat()};PT15M;Belgium;{8000 * x:.1f};{7900 * x:.1f};8000;{100 * x:.2f}"
            ),
            newest_first=True,
        ),
        {"profiles_unit": "percent"},
    )


@plant
def sma_sunny_explorer():
    truth = sunny("Europe/Berlin", "5min")
    header = (
        "sep=;\nVersion CSV1|Tool SE|Linebreaks CR/LF|Delimiter semicolon|Decimalpoint comma\n\n"
        ";SN: 2100000017;SN: 2100000017\n;STP 10000TL;STP 10000TL\n;2100000017;2100000017\n"
        ";Total yield;Power\n;Counter;Analog\ndd.MM.yyyy HH:mm:ss;kWh;kW"
    )
    totals = iter(31_000 + (truth.values * 10 / 12).cumsum())
    text = truth.rows(
        header, lambda a, _, x: f"{a:%d.%m.%Y %T};" + comma(f"{next(totals):.3f};{10 * x:.3f}")
    )
    return truth, text, {"profiles_capacity_mw": 0.01}


@plant
def pvsol():
    truth = sunny("Europe/Berlin")
    text = truth.rows(
        "Zeit;Einstrahlung auf die Horizontale;Außentemperatur;PV-Energie (AC)\n;kWh/m²;°C;kWh",
        lambda a, _, x: f"{a:%d.%m. %H:%M};" + comma(f"{0.9 * x:.4f};3.5;{100 * x:.2f}"),
    )
    return truth, text, {"profiles_capacity_mw": 0.1}


@plant
def wind_toolkit():
    truth = Truth("America/Denver", "2023-01-13", step="5min")
    truth.values = truth.values / 250
    header = (
        "SiteID,12017\nLongitude,-104.9\nLatitude,41.1\n"
        "Year,Month,Day,Hour,Minute,power (MW),wind speed at 100m (m/s)"
    )
    text = truth.rows(header, lambda a, _, x: f"{utc(a):2012,%m,%d,%H,%M},{16 * x:.3f},8.5")
    return truth, text, {"profiles_capacity_mw": 16, "profiles_timezone": "UTC"}


@plant
def solaredge():
    """The inverter sleeps at night, and leaves those rows empty."""
    truth = sunny("Asia/Jerusalem", "15min")
    text = truth.rows(
        "Time,System Production (W)", lambda a, _, x: f"{a:%d/%m/%Y %R},{round(9000 * x, 1) or ''}"
    )
    return truth, text, {"profiles_capacity_mw": 0.009}


@plant
def windpro():
    truth = Truth("Europe/Copenhagen", "2023-01-13")
    truth.values = truth.values / 250
    header = (
        "PARK - Time varying AEP\nTime zone:\t(UTC+01:00) Amsterdam, Berlin, Bern\n"
        "Time stamp\tPower\tFree wind speed\tReduced wind speed\tWind direction\n"
        "\t[kW]\t[m/s]\t[m/s]\t[°]"
    )
    text = truth.rows(
        header, lambda a, _, x: f"{a:%d-%m-%Y %H.%M}\t{comma(round(4000 * x))}\t8,1\t7,9\t240"
    )
    return truth, text, {"profiles_capacity_mw": 4}
