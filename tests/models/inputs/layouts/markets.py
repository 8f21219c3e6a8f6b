"""The layouts of market operators. The made-up values are money per MWh."""

import io
import zipfile

from tests.models.inputs.exports import Truth, comma, utc
from tests.models.inputs.layouts.catalogue import market


@market
def nyiso():
    """A zip archive of daily files, with the zones one below the other."""
    truth = Truth("America/New_York", "2023-11-03")
    header = (
        '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)",'
        '"Marginal Cost Congestion ($/MWHr)"\n'
    )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for day, prices in truth.days():
            rows = (
                f'"{at:%m/%d/%Y %H:%M}","{name}",{number},{x + extra},1.5,-2.0\n'
                for at, x in prices.items()
                for name, number, extra in (("CAPITL", 61757, 7), ("N.Y.C.", 61761, 0))
            )
            archive.writestr(f"{day:%Y%m%d}damlbmp_zone.csv", header + "".join(rows))
    return truth, packed.getvalue(), {"price_column": "N.Y.C."}


@market
def caiso():
    truth = Truth("America/Los_Angeles", "2023-11-03")

    def row(start, end, price):
        times = ",".join(f"{utc(at):%Y-%m-%dT%H:%M:%S}-00:00" for at in (start, end))
        lead = f"{times},{start:%Y-%m-%d},{truth.period(start)},0,NP15,NP15,NP15,DAM"
        parts = (("MCC", "LMP_CONG_PRC", 1.5), ("LMP", "LMP_PRC", price), ("MCE", "LMP_ENE_PRC", 9))
        return "\n".join(
            f"{lead},{kind},{item},NP15,ALL_APNODES,0,{x},1" for kind, item, x in parts
        )

    header = (
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,NODE_ID_XML,NODE_ID,"
        "NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,PNODE_RESMRID,GRP_TYPE,POS,MW,GROUP"
    )
    return truth, truth.rows(header, row), {}


@market
def miso():
    """A file for each day, whose date is only in its title."""
    truth = Truth("Etc/GMT+5", "2023-11-10")
    files = {}
    for day, prices in truth.days():
        files[f"{day:%Y%m%d}_da_expost_lmp.csv"] = (
            f"Day Ahead Market ExPost LMPs\n{day:%m/%d/%Y}\n\n"
            ",,,All Hours-Ending are Eastern Standard Time (EST)\n"
            f"Node,Type,Value,{','.join(f'HE {hour}' for hour in range(1, 25))}\n"
            + "".join(
                f"{node},Hub,{kind},{','.join(map(str, prices * factor + extra))}\n"
                for node, extra in (("ILLINOIS.HUB", 3), ("INDIANA.HUB", 0))
                for kind, factor in (("LMP", 1), ("MCC", 0.5), ("MLC", 0.25))
            )
        )
    return truth, files, {"price_column": "INDIANA.HUB"}


@market
def energinet():
    truth = Truth("Europe/Copenhagen")

    def row(start, _, price):
        lead = f"{utc(start):%Y-%m-%d %H:%M};{start:%Y-%m-%d %H:%M}"
        return f"{lead};DK1;{comma(7.5 * price)};{comma(price)}\n{lead};DK2;7,5;1,0"

    text = truth.rows("HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR", row, newest_first=True)
    return truth, text, {"price_column": "DK1 SpotPriceEUR", "timezone": None}


@market
def jepx():
    truth = Truth("Asia/Tokyo", step="30min")
    header = "受渡日,時刻コード,売り入札量(kWh),システムプライス(円/kWh),エリアプライス東京(円/kWh)"
    text = truth.rows(
        header, lambda a, _, x: f"{a:%Y/%m/%d},{truth.period(a)},274745,9.5,{x / 1000}"
    )
    return truth, text.encode("cp932"), {"encoding": "cp932", "price_column": "エリアプライス東京"}


@market
def omie():
    """A file for each day, with no header."""
    truth = Truth("Europe/Madrid")
    files = {
        f"marginalpdbc_{day:%Y%m%d}.1": "MARGINALPDBC;\n"
        + "".join(f"{day:%Y;%m;%d};{n};{x + 2};{x};\n" for n, x in enumerate(prices, 1))
        + "*\n"
        for day, prices in truth.days()
    }
    return truth, files, {"price_column": "column 6"}


@market
def ieso():
    truth = Truth("Etc/GMT+5", "2023-11-03")
    header = (
        "\\\\Yearly HOEP OR Predispatch Report,,,,,\n\\\\Created at 2024-01-31 08:02:20,,,,,\n"
        "\\\\For 2023,,,,,\nDate,Hour,HOEP,Hour 1 Predispatch,Hour 2 Predispatch,OR 10 Min Sync"
    )
    text = truth.rows(header, lambda a, _, x: f"{a:%F},{a.hour + 1},{x},{x + 1},{x + 2},0.2")
    return truth, text, {"timezone": "America/Toronto"}


@market
def emi_new_zealand():
    truth = Truth("Pacific/Auckland", "2023-03-31", step="30min")

    def row(start, _, price):
        lead = f"{start:%F},{truth.period(start)}"
        return f"{lead},BEN2201,{price - 4}\n{lead},OTA2201,{price}"

    header = "TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour"
    return truth, truth.rows(header, row), {"price_column": "OTA2201"}


@market
def aeso():
    truth = Truth("America/Edmonton", "2023-11-03")
    header = 'Pool Price\n\n""\n\nDate (HE),Price ($),30Ravg ($),AIL Demand (MW)'
    return truth, truth.rows(
        header,
        lambda a, _, x: f'"{a:%m/%d/%Y} {a.hour + 1:02}{"*" * a.fold}","{x}","51.9","9809.0"',
    )


@market
def ccee():
    truth = Truth("America/Sao_Paulo", "2023-10-29")

    def row(at, _, price):
        tail = f"{24 * (at.day - 1) + at.hour + 1};{at.day};{at.hour}"
        return f"{at:%Y%m};NORDESTE;{tail};{price - 3}\n{at:%Y%m};SUDESTE;{tail};{price}"

    header = "MES_REFERENCIA;SUBMERCADO;PERIODO_COMERCIALIZACAO;DIA;HORA;PLD_HORA"
    return truth, truth.rows(header, row, newest_first=True), {"price_column": "SUDESTE"}


@market
def iso_new_england():
    truth = Truth("America/New_York", "2023-11-03")
    header = (
        '"C","Day-Ahead Energy Market Hourly LMP Report"\n'
        '"C","Report for: 11/03/2023 - 11/07/2023"\n'
        '"C","Report generated: 11/08/2023 13:07:54 EST"\n'
        '"H","Date","Hour Ending","Location ID","Location Name","Location Type",'
        '"Locational Marginal Price","Energy Component","Congestion Component"\n'
        '"H","Date","HE","String","String","String","Number","Number","Number"'
    )

    def row(at, _, price):
        lead = f'"D","{at:%m/%d/%Y}","{at.hour + 1:02}{"X" * at.fold}"'
        return (
            f'{lead},"4000",".H.INTERNAL_HUB","HUB",{price},{price - 1},1\n'
            f'{lead},"4001",".Z.MAINE","LOAD ZONE",{price - 1},{price - 1},0'
        )

    return truth, truth.rows(header, row) + '"T","242 lines"\n', {"price_column": ".H.INTERNAL_HUB"}


@market
def esios():
    truth = Truth("Europe/Madrid")

    def row(at, _, price):
        zones = (("2;Francia", price + 5), ("3;España", price))
        return "\n".join(
            f"600;Precio mercado SPOT Diario;{z};{x};{at.isoformat()}" for z, x in zones
        )

    return (
        truth,
        truth.rows("id;name;geoid;geoname;value;datetime", row),
        {"price_column": "España"},
    )


@market
def spp():
    truth = Truth("America/Chicago", "2023-11-03")

    def row(_, end, price):
        lead = f"{end:%m/%d/%Y %T},{utc(end):%m/%d/%Y %T}"
        return (
            f"{lead},AEC,SOUC,25.5,0,0,25.5\n{lead},NORTH_HUB,NORTH_H,{price},0.5,1,{price - 1.5}"
        )

    header = "Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC"
    return truth, truth.rows(header, row), {"price_column": "NORTH_HUB"}


@market
def emc_singapore():
    truth = Truth("Asia/Singapore", step="30min")
    header = (
        '"INFORMATION TYPE","DATE","PERIOD","USEP ($/MWh)","LCP ($/MWh)","DEMAND (MW)",'
        '"RUSEP ($/MWh)","TPC Applied"'
    )
    return truth, truth.rows(
        header,
        lambda a, _, x: f'"USEP","{a:%d-%b-%Y}","{truth.period(a)}","{x}","0.00","6200.1","-","No"',
    )


@market
def elering():
    truth = Truth("Europe/Tallinn")
    text = truth.rows(
        '"Ajatempel (UTC)";"Kuupäev (Eesti aeg)";"NPS Eesti"',
        lambda a, _, x: f'"{a.timestamp():.0f}";"{a:%d.%m.%Y %H:%M}";"{comma(x)}"',
    )
    return truth, text.encode("cp1252"), {"timezone": None}


@market
def epias():
    truth = Truth("Europe/Istanbul")
    truth.values = truth.values * 20

    def row(at, _, price):
        lira = f"{price:,.2f}".translate(str.maketrans(",.", ".,"))
        return f"{at:%d.%m.%Y;%H:%M};{lira};70,88;62,03"

    header = "Tarih;Saat;PTF (TL/MWh);PTF (USD/MWh);PTF (EUR/MWh)"
    return truth, truth.rows(header, row), {"price_column": "PTF (TL/MWh)"}


@market
def netztransparenz():
    truth = Truth()

    def row(start, end, price):
        return f"{utc(start):%d.%m.%Y;%H:%M};UTC;{utc(end):%H:%M};UTC;{comma(round(price / 10, 3))}"

    return truth, truth.rows(
        "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh", row
    )


@market
def pse():
    truth = Truth("Europe/Warsaw", "2023-01-13")
    return truth, truth.rows(
        "Data;Godzina;RCE",
        lambda a, _, x: f"{a:%Y%m%d};{a.hour + 1};{comma(x)}",
    )


@market
def nord_pool():
    """Central European time, beside a load in Finland."""
    truth = Truth("Europe/Helsinki", "2023-07-13")

    def row(start, end, price):
        start, end = (f"{at.tz_convert('Europe/Oslo'):%d.%m.%Y %T}" for at in (start, end))
        return f"{start};{end};{price}"

    return truth, truth.rows("Delivery Start (CET);Delivery End (CET);FI Price (EUR)", row)


@market
def elexon():
    truth = Truth("Europe/London", step="30min")

    def row(at, _, price):
        lead = f"{at:%F},{truth.period(at)}"
        return (
            f"{utc(at):%FT%TZ},APXMIDP,{lead},{price},812.5\n{utc(at):%FT%TZ},N2EXMIDP,{lead},0,0"
        )

    header = "StartTime,DataProvider,SettlementDate,SettlementPeriod,Price,Volume"
    return truth, truth.rows(header, row, newest_first=True), {"price_column": "APXMIDP"}


@market
def indian_energy_exchange():
    truth = Truth("Asia/Kolkata", "2023-01-13", step="15min")

    def row(start, end, price):
        day = f"{start:%d-%m-%Y}" if truth.period(start) == 1 else ""
        hour = "" if start.minute else start.hour + 1
        return f"{day},{hour},{start:%H:%M} - {end:%H:%M},9120.5,8000.1,{price}"

    header = (
        "Market Snapshot\nDate: 13-01-2023 to 17-01-2023\n"
        "Date,Hour,Time Block,Purchase Bid (MW),MCV (MW),MCP (Rs/MWh) *"
    )
    return truth, truth.rows(header, row)


@market
def ember():
    truth = Truth("Europe/Athens")
    text = truth.rows(
        "Country,ISO3 Code,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)",
        lambda a, _, x: f"Greece,GRC,{utc(a):%F %T},{a:%F %T},{x}",
    )
    return truth, text, {"timezone": None}


@market
def pjm():
    truth = Truth("America/New_York", "2023-11-13")
    header = (
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,voltage,type,zone,"
        "system_energy_price_da,total_lmp_da,congestion_price_da,row_is_current,version_nbr"
    )

    def row(at, _, price):
        times = ",".join(f"{each:%m/%d/%Y %I:%M:%S %p}" for each in (utc(at), at))
        return f"{times},51288,WESTERN HUB,,HUB,,{price - 1},{price},1,True,1"

    return truth, truth.rows(header, row)


@market
def kpx():
    """A row for each day, in won per kWh."""
    truth = Truth("Asia/Seoul")
    text = f"기간,{','.join(f'{hour}시' for hour in range(1, 25))},최대,최소,가중평균\n"
    for day, prices in reversed(list(truth.days())):
        text += f"{day:%Y%m%d},{','.join(map(str, prices / 1000))},0.3,0.01,0.1\n"
    return truth, text, {"price_unit": "원/kWh"}


@market
def gme():
    truth = Truth("Europe/Rome", step="15min")

    def row(at, _, price):
        period = truth.period(at)
        return f"{at:%d/%m/%Y};{(period + 3) // 4};{period};{comma(price)}"

    return truth, truth.rows("Data;Ora;Periodo;€/MWh", row)


@market
def ote():
    truth = Truth("Europe/Prague")
    header = "Výsledky denního trhu ČR\n\nDen;Hodina;Množství (MWh);Marginální cena ČR (Kč/MWh)"
    return truth, truth.rows(
        header, lambda a, _, x: f"{a.day}. {a.month}. {a.year};{truth.period(a)};3 120,5;{comma(x)}"
    )


@market
def energy_charts():
    truth = Truth()
    header = (
        'Datum (MEZ),Kernenergie,"Day Ahead Auktion (DE-LU)"\n'
        ',Leistung (MW),"Preis (EUR/MWh, EUR/tCO2)"'
    )
    return truth, truth.rows(header, lambda a, _, x: f"{a.isoformat(timespec='minutes')},0,{x}")


@market
def comed():
    """Cents per kWh, at the ends of five minutes in Unix milliseconds."""
    truth = Truth("America/Chicago", "2023-01-13", step="5min")
    text = truth.rows(
        "millisUTC,price", lambda _, b, x: f"{b.timestamp() * 1000:.0f},{x / 10}", True
    )
    return truth, text, {"price_unit": "c/kWh", "price_stamps": "end"}


@market
def epex_spot():
    """A row for each day, with two columns for the third hour."""
    truth = Truth()
    hours = ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    text = "# 01/11/2023 12:50:10 : Prices - EPEX Spot Market Auction - Germany - Currency: EUR\n"
    text += f"Delivery day,{','.join(f'Hour {each}' for each in hours)},Minimum,Baseload\n"
    for day, prices in reversed(list(truth.days())):
        cells = list(map(str, prices))
        cells[3:3] = [""] * (25 - len(cells))
        text += f"{day:%d/%m/%Y},{','.join(cells)},{prices.min()},99.5\n"
    return truth, text


@market
def cenace():
    truth = Truth("America/Mexico_City", "2023-01-13")
    header = (
        '"Centro Nacional de Control de Energia"\n'
        '"Precios de Energia en Nodos Distribuidos del MDA"\n'
        '"Fecha","Hora","Zona de Carga","Precio Zonal  ($/MWh)","Componente energia  ($/MWh)"'
    )

    def row(at, _, price):
        lead = f'"{at:%F}","{at.hour + 1}"'
        return f'{lead},"CANCUN","{price + 9}","80"\n{lead},"MONTERREY","{price}","80"'

    return truth, truth.rows(header, row), {"price_column": "MONTERREY"}


@market
def grid_status():
    truth = Truth("America/Chicago", "2023-11-03", step="15min")
    header = (
        "interval_start_local,interval_start_utc,interval_end_local,interval_end_utc,location,spp"
    )

    def row(start, end, price):
        times = (each.isoformat() for each in (start, utc(start), end, utc(end)))
        return f"{','.join(times)},HB_NORTH,{price}"

    return truth, truth.rows(header, row), {"timezone": None}


@market
def nord_pool_archive():
    """It lists the hour that the clocks skip, and leaves it empty."""
    truth = Truth("Europe/Oslo", "2023-03-24")

    def row(at, _, price):
        hours = [at.hour - 1] * ((at.day, at.hour) == (26, 3)) + [at.hour]
        cells = [";"] * (len(hours) - 1) + [f"50,00;{comma(price)}"]
        return "\n".join(
            f"{at:%d-%m-%Y};{hour:02}\xa0-\xa0{(hour + 1) % 24:02};{cell}"
            for hour, cell in zip(hours, cells, strict=True)
        )

    header = "Elspot Prices in EUR/MWh;;;\nData was last updated 31-12-2023;;;\n;Hours;SYS;Oslo"
    return truth, truth.rows(header, row), {"price_column": "Oslo"}


@market
def xm_colombia():
    truth = Truth("America/Bogota")
    text = f"Precio Bolsa Nacional ($/kWh)\n\nFecha,{','.join(map(str, range(24)))},Versión\n"
    for day, prices in truth.days():
        text += f"{day},{','.join(map(str, prices / 1000))},TXF\n"
    return truth, text


@market
def semo():
    truth = Truth("Europe/Dublin", step="30min")
    return (
        truth,
        truth.rows(
            "TradeDate,StartTime,EndTime,NetImbalanceVolume,ImbalanceSettlementPrice",
            lambda a, b, x: f"{a:%F}T00:00:00,{utc(a):%FT%T},{utc(b):%FT%T},-12.5,{x}",
        ),
        {"price_timezone": "UTC"},
    )
