"""The layouts of meter portals. The made-up values are kWh in each interval."""

from tests.models.inputs.exports import Truth, comma, utc
from tests.models.inputs.layouts.catalogue import meter


@meter
def octopus():
    truth = Truth("Europe/London", step="30min")
    header = "Consumption (kwh), Estimated Cost Inc. Tax (p), Start, End"
    return truth, truth.rows(
        header, lambda a, b, x: f"{x}, {x * 3}, {a.isoformat()}, {b.isoformat()}"
    )


@meter
def esb_networks():
    truth = Truth("Europe/Dublin", step="30min")

    def row(_, end, kwh):
        stamp = f"{end:%d-%m-%Y %H:%M}"
        return (
            f"10000000001,000012345,{2 * kwh},Active Import Interval (kW),{stamp}\n"
            f"10000000001,000012345,0.5,Active Export Interval (kW),{stamp}"
        )

    header = "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time"
    return truth, truth.rows(header, row, newest_first=True)


@meter
def fluvius():
    truth = Truth("Europe/Brussels", step="15min")

    def row(start, end, kwh):
        lead = f'{start:%d-%m-%Y;%H:%M:%S};{end:%d-%m-%Y;%H:%M:%S};="5414001";1SAG1;Digitaal'
        rate = "Dag" if 7 <= start.hour < 22 and start.weekday() < 5 else "Nacht"
        flows = f"Afname {rate};{comma(kwh)}", f"Injectie {rate};0,000"
        return "\n".join(f"{lead};{flow};kWh;Uitgelezen;" for flow in flows)

    header = (
        "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Meter;Metertype;Register;"
        "Volume;Eenheid;Validatiestatus;Omschrijving"
    )
    return truth, truth.rows(header, row)


@meter
def e_distribucion():
    truth = Truth("Europe/Madrid")
    header = "CUPS;Fecha;Hora;AE_kWh;AS_KWh;REAL/ESTIMADO"
    return truth, truth.rows(
        header, lambda a, _, x: f"ES0031TF0F;{a:%d/%m/%Y};{truth.period(a)};{comma(x)};0,000;R"
    )


@meter
def fingrid_datahub():
    truth = Truth("Europe/Helsinki", step="15min")
    header = (
        "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;Lukeman tyyppi;Alkuaika;"
        "Määrä;Laatu"
    )
    lead = "643000000000000017;8716867000030;PT15M;kWh;BN01"
    return truth, truth.rows(header, lambda a, _, x: f"{lead};{utc(a):%FT%TZ};{comma(x)}000;OK")


@meter
def tauron():
    """Hours end at 1:00 to 24:00, and all exports follow all imports."""
    truth = Truth("Europe/Warsaw", "2023-01-13")

    def rows(header, kind, factor):
        return truth.rows(
            header, lambda a, _, x: f"{a:%F} {a.hour + 1}:00;T1;{comma(x * factor)};{kind};"
        )

    return truth, rows("Data; Strefa; Wartość kWh;Rodzaj;", "pobór", 1) + rows("", "oddanie", 0.5)[
        1:
    ]


@meter
def smart_meter_texas():
    truth = Truth("America/Chicago", "2023-11-03", step="15min")

    def row(start, end, kwh):
        revised = f"{start + 120 * truth.step:%m/%d/%Y} 07:4{start.day}:29"
        lead = f"'1044372000000017,{start:%m/%d/%Y},{revised}, {start:%H:%M}, {end:%H:%M}"
        return f"{lead},{kwh},A,Consumption\n{lead},0.125,A,Surplus Generation"

    header = (
        "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,"
        "ESTIMATED_ACTUAL,CONSUMPTION_SURPLUSGENERATION"
    )
    return truth, truth.rows(header, row)


@meter
def netz_noe():
    truth = Truth("Europe/Vienna", step="15min")
    header = (
        "Messzeitpunkt;Verbrauch (kWh);Qualität;Restnetzbezug (kWh);Qualität EG;Eigendeckung (kWh);"
    )
    text = truth.rows(
        header, lambda _, b, x: f"{b:%d.%m.%Y %H:%M};{comma(x)};L1;{comma(x - 1)};L1;1,000000;"
    )
    return truth, text, {"load_column": "Verbrauch"}


@meter
def e_redes():
    truth = Truth("Europe/Lisbon", step="15min")
    header = (
        "Dados Gerais\nCPE;PT0002000000000017AB\nFunções;Consumo registado\n;Estado\n"
        "Mês/Ano;outubro 2023\nIntervalo:;15 min\n\n"
        "Contador;Data;Hora;Consumo registado (kW);Estado"
    )
    return truth, truth.rows(
        header, lambda _, b, x: f"000000012345678;{b:%Y/%m/%d;%H:%M};{comma(4 * x)};Real"
    )


@meter
def tepco():
    """In tens of thousands of kW."""
    truth = Truth("Asia/Tokyo")
    text = truth.rows(
        "2023/11/1 5:40 UPDATE\n\nDATE,TIME,実績(万kW)",
        lambda a, _, x: f"{a.year}/{a.month}/{a.day},{a.hour}:00,{x / 10_000}",
    )
    return truth, text.encode("cp932"), {"encoding": "cp932"}


@meter
def elhub():
    truth = Truth("Europe/Oslo")
    return truth, truth.rows(
        "Fra,Til,KWH 60 Forbruk,Kvalitet",
        lambda a, b, x: f'{a:%d.%m.%Y %H:%M},{b:%d.%m.%Y %H:%M},"{comma(x)}",Målt',
    )


@meter
def bc_hydro():
    truth = Truth("America/Vancouver", "2023-11-03")
    header = (
        "Account Holder,Account Number,Meter Number,Interval Start Date/Time,Time of Day Period,"
        "Inflow (kWh),Outflow (kWh),Net Consumption (kWh),Demand (kW),Power Factor (%),"
        "Estimated Usage"
    )
    return truth, truth.rows(
        header, lambda a, _, x: f"A B,'000012345678,5123456,{a:%F %R},N/A,{x},2,{x - 2},N/A,N/A,"
    )


@meter
def e_distribuzione():
    truth = Truth("Europe/Rome", "2023-01-13", step="15min")
    spans = (f"{at:%H:%M}-{at + truth.step:%H:%M}" for at in truth.starts[:96])
    text = f"Giorno;{';'.join(spans)}\n"
    for day, kwh in truth.days():
        text += f'"{day:%d/%m/%Y}";' + "".join(f'"{comma(x)}";' for x in kwh) + "\n"
    return truth, text, {"load_unit": "kWh"}


@meter
def homewizard():
    """Running readings of two registers, which take turns."""
    truth = Truth("Europe/Amsterdam", "2023-01-13", step="15min")
    text = "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W\n"
    readings = [8354.0, 4651.0]
    for at, kwh in zip(truth.starts, truth.values, strict=True):
        text += f"{at:%F %R},{readings[0]},{readings[1]},30.5,74.5,{int(5000 * kwh)}\n"
        readings[7 <= at.hour < 23] += kwh
    return truth, text + f"{at + truth.step:%F %R},{readings[0]},{readings[1]},30.5,74.5,900\n"


@meter
def e_control():
    """Not cut at midnight, so only the header says that the stamps are ends."""
    truth = Truth("Europe/Vienna", "2023-10-27 06:00", step="15min")
    header = "Ende Ablesezeitraum;Messintervall;Abrechnungsmaßeinheit;AT001 (1) - Verbrauch [kWh];;"
    return truth, truth.rows(
        header, lambda _, b, x: f"{b.isoformat(timespec='minutes')};QH;KWH;{comma(x)};;"
    )


@meter
def southern_california_edison():
    """A table for each day and direction."""
    truth = Truth("America/Los_Angeles", "2023-01-13")
    text = "Energy Usage Information\nFor location: 1 MAIN ST\n\nMeter Reading Information\n"
    text += "Type of readings: Electricity\n"
    for day, kwh in truth.days():
        for flow, values in (("Delivered", kwh), ("Received", kwh * 0 + 0.5)):
            text += (
                f"\nData for period starting: {day} 00:00:00  for 24 hours\nEnergy  {flow} time "
                f"period,Usage {flow}(Real energy in kilowatt-hours),Reading quality\n"
            )
            text += "".join(
                f'"{at:%F %T} to {at + truth.step:%F %T}","{x}",""\n' for at, x in values.items()
            )
    return truth, text


@meter
def agl():
    truth = Truth("Australia/Brisbane", "2023-01-13", step="30min")

    def row(start, end, kwh):
        last = end - truth.step / 1800
        times = f"{start:%d/%m/%Y %I:%M:%S %p},{last:%d/%m/%Y %I:%M:%S %p}"
        flows = (("E1,Generalusage", kwh), ("B1,Solar", 0.25))
        return "\n".join(
            f"7086,31201320017,EDA1,COMMS4D,10309#{r},{times},{x},0,A" for r, x in flows
        )

    header = (
        "AccountNumber,NMI,DeviceNumber,DeviceType,RegisterCode,RateTypeDescription,StartDate,"
        "EndDate,ProfileReadValue,RegisterReadValue,QualityFlag"
    )
    return truth, truth.rows(header, row), {"load_unit": "kWh"}


@meter
def linz_netz():
    truth = Truth("Europe/Vienna", step="15min")
    return truth, truth.rows(
        "Datum;kWh;kW;Status", lambda a, _, x: f"{a:%d.%m.%Y %H:%M};{comma(x)};{comma(4 * x)};VALID"
    )


@meter
def enphase():
    truth = Truth("America/Denver", "2023-11-03", step="15min")
    truth.values = (truth.values / 100).round(3)
    header = "Date/Time,Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh)"
    text = truth.rows(header, lambda a, _, x: f'{a:%F %T %z},40,"{1000 * x:,.0f}",0')
    return truth, text + f'Total,"19,360","{1000 * truth.values.sum():,.0f}",0\n'


@meter
def shelly():
    truth = Truth(step="10min")
    return truth, truth.rows(
        "Date/time UTC,Active energy Wh (1),Returned energy Wh (1),Min V,Max V",
        lambda a, _, x: f"{utc(a):%F %R},{1000 * x:.2f},0.00,232.0,233.5",
    )


@meter
def enedis_business():
    """Active and reactive power one below the other, each with its unit."""
    truth = Truth("Europe/Paris", step="10min")
    header = (
        "Identifiant PRM;Date de début;Date de fin;Grandeur physique;Grandeur métier;Etape métier;"
        "Unité;Horodate;Valeur;Nature;Pas"
    )
    lead = "30000000000017;2023-10-27 00:00:00;2023-11-01 00:00:00"
    active = truth.rows(
        header, lambda _, b, x: f"{lead};PA;CONS;BRUT;W;{b:%F %T};{6000 * x:.0f};R;PT10M"
    )
    reactive = truth.rows(
        "", lambda _, b, x: f"{lead};PRI;CONS;BRUT;VAr;{b:%F %T};{900 * x:.0f};R;PT10M"
    )
    return truth, active + reactive[1:]


@meter
def cez_distribuce():
    """Each series has its own stamps beside it."""
    truth = Truth("Europe/Prague", "2023-01-13", step="15min")

    def row(start, end, kwh):
        stamp = f"{end:%d.%m.%Y %T}" if end.day == start.day else f"{start:%d.%m.%Y} 24:00:00"
        return f'"{stamp}";{comma(4 * kwh)};"naměřená data OK";"{stamp}";0,5;"naměřená data OK";'

    header = '"Datum";"+A/84121517 [kW]";"Status";"Datum";"-A/84121517 [kW]";"Status";'
    return truth, truth.rows(header, row).encode("cp1250"), {"encoding": "cp1250"}


@meter
def moj_elektro():
    truth = Truth("Europe/Ljubljana", step="15min")
    header = (
        "Merilno mesto,GSRN MM,Časovna značka,Leto,Mesec,Energija A+,Energija A-,Energija R+,"
        "P+ Prejeta delovna moč,Blok"
    )

    def row(start, end, kwh):
        lead = f"3-8017,383111580000000017,{end:%FT%T},{start.year},{start.month}"
        return f"{lead},{kwh},0.25,1.5,{4 * kwh},{2 + start.hour // 8}"

    return truth, truth.rows(header, row), {"load_unit": "kWh"}


@meter
def origin_energy():
    truth = Truth("Australia/Sydney", "2023-03-31", step="30min")

    def row(start, end, kwh):
        times = f"{start.isoformat()},{(end - truth.step / 1800).isoformat()}"
        return f"Consumption,{kwh},{times}\nFeed In,0.25,{times}"

    header = "Usage Type,Amount Used,From (date/time),To (date/time)"
    return truth, truth.rows(header, row, newest_first=True), {"load_unit": "kWh"}


@meter
def i_de():
    truth = Truth("Europe/Madrid")

    def row(start, end, kwh):
        period = "Valle" if start.hour < 8 else "Punta"
        return (
            f"ES0021000017XX;{end:%Y/%m/%d %R};{int(bool(end.dst()))};{period};{1000 * kwh:.0f};3;"
        )

    header = "CUPS;FECHA-HORA;INV / VER;PERIODO TARIFARIO;CONSUMO Wh;GENERACION Wh;"
    return truth, truth.rows(header, row)


@meter
def german_load_profile():
    """As network operators send it to large sites: channels by their OBIS codes."""
    truth = Truth(step="15min")
    header = (
        "Marktlokation;50123456717;;\nZeitraum;27.10.2023 - 31.10.2023;;\n"
        "OBIS;;1-1:3.29.0;1-1:1.29.0\nEinheit;;kvar;kW\nDatum;Uhrzeit;Wert;Wert"
    )
    return truth, truth.rows(
        header, lambda _, b, x: f"{b:%d.%m.%Y;%H:%M};{comma(x / 2)};{comma(4 * x)}"
    )


@meter
def hydro_quebec():
    truth = Truth("America/Toronto", "2023-11-03")
    header = "Contrat;Date et heure;kWh;Code de consommation;Température moyenne (°C);Code"
    text = truth.rows(
        header, lambda a, _, x: f"0312345617;{a:%F %T};{comma(x)};R;{a.hour - 9};R", True
    )
    return truth, text.encode("cp1252")


@meter
def ausgrid():
    """A row for each day and channel, with ends from 0:30 to 0:00."""
    truth = Truth("Australia/Brisbane", "2023-01-13", step="30min")
    ends = ",".join(f"{at.hour}:{at:%M}" for at in truth.starts[1:49])
    text = f"Customer,Generator Capacity,Postcode,Consumption Category,date,{ends},Row Quality\n"
    for day, kwh in truth.days():
        for channel, values in (("GC", kwh), ("GG", kwh / 8)):
            text += f"1,3.78,2076,{channel},{day:%d/%m/%Y},{','.join(map(str, values))},\n"
    return truth, text, {"load_column": "GC", "load_unit": "kWh"}


@meter
def kepco():
    truth = Truth("Asia/Seoul", step="15min")

    def row(start, end, kwh):
        clock = f"{end:%R}" if end.day == start.day else "24:00"
        return f"{start:%Y.%m.%d},{clock},{kwh},{4 * kwh},3.5,0.02,98.5"

    header = "일자,시간,사용량(kWh),최대수요(kW),무효전력(kVarh),CO2(tCO2),역률(%)"
    return truth, truth.rows(header, row)


@meter
def eiep13():
    """No names, only a first record of another width."""
    truth = Truth("Pacific/Auckland", "2023-01-13", step="30min")

    def row(start, end, kwh):
        times = f"{start + truth.step / 1800:%d/%m/%Y %T},{end:%d/%m/%Y %T}"
        return f"DET,,0000082517TRC4E,000,,209143217,X,UN,24,{times},RD,{kwh},"

    header = "HDR,ICPCONS,1.1,MERI,MERI,CUST,09/02/2023,,240,13/01/2023,17/01/2023"
    return truth, truth.rows(header, row), {"load_unit": "kWh"}


@meter
def low_carbon_london():
    truth = Truth("UTC", step="30min")
    return truth, truth.rows(
        "LCLid,stdorToU,DateTime,KWH/hh (per half hour) ",
        lambda a, _, x: f"MAC000017,Std,{a:%F %T}.0000000, {x} ",
    )


@meter
def british_flagged_days():
    truth = Truth("Europe/London", "2023-01-13", step="30min")
    times = ",".join(f"{at:%R},{at:%R} Flag" for at in truth.starts[:48])
    text = f"Site Id,Meter Number,Reading Date,{times}\n"
    for day, kwh in truth.days():
        text += f"17,2200012345617,{day:%d/%m/%Y},{','.join(f'{x},A' for x in kwh)}\n"
    return truth, text, {"load_unit": "kWh"}


@meter
def stark():
    truth = Truth("Europe/London", "2023-01-13", step="30min")
    names = ",".join(f"kWh_{n},kWh_{n}_Estimated" for n in range(1, 49))
    text = f"Company,Site,Online Meter Name,MPAN,Type,Est,Date,Total kWh,{names}\n"
    for day, kwh in truth.days():
        cells = ",".join(f"{x},0" for x in kwh)
        text += f"Acme,Works,Main,1200012345617,E,A,{day:%d/%m/%Y},{kwh.sum()},{cells}\n"
    return truth, text


@meter
def jemena():
    truth = Truth("Australia/Brisbane", "2023-01-13", step="30min")
    spans = ",".join(f"{at:%R} - {at + truth.step:%R}" for at in truth.starts[:48])
    text = f"NMI,METER SERIAL NUMBER,CON/GEN,DATE,ESTIMATED?,{spans}\n"
    for day, kwh in truth.days():
        for flow, values in (("Generation", kwh / 8), ("Consumption", kwh)):
            text += f"6001000017,417,{flow},{day},No,{','.join(map(str, values))}\n"
    return truth, text, {"load_unit": "kWh"}


@meter
def utility_api():
    truth = Truth("America/Los_Angeles", "2023-11-03", step="15min")
    header = (
        "meter_uid,utility,utility_service_id,interval_start,interval_end,interval_kWh,net_kWh,"
        "source,updated,interval_timezone"
    )

    def row(start, end, kwh):
        times = ",".join(f"{at.month}/{at.day}/{at:%Y %R}" for at in (start, end))
        return f"44017,PG&E,3817,{times},{kwh},{kwh},Green Button,2023-12-01T10:00:00Z,US/Pacific"

    return truth, truth.rows(header, row, newest_first=True), {"timezone": None}


@meter
def toronto_hydro():
    """A column for each price band, and 0 in those that are not in force."""
    truth = Truth("America/Toronto", "2023-01-13")

    def row(at, _, kwh):
        bands = [kwh * (at.hour // 8 == band) for band in range(3)]
        return (
            f"{at:%F} {at.hour % 12 or 12} {'ap'[at.hour // 12]}.m.,{','.join(map(str, bands))},1"
        )

    header = "Time,Usage off-peak (kWh),Usage mid-peak (kWh),Usage on-peak (kWh),Cost ($)"
    return truth, truth.rows(header, row)


@meter
def e_on_hungary():
    """Several channels side by side, each as name, value and unit."""
    truth = Truth("Europe/Budapest", "2023-01-13", step="15min")
    header = "POD;Időbélyeg;Változó;Érték;Mértékegység;Változó;Érték;Mértékegység"
    return truth, truth.rows(
        header, lambda a, _, x: f"HU00017;{a:%Y.%m.%d. %R};'-A';0,25;kWh;'+A';{comma(x)};kWh"
    )
