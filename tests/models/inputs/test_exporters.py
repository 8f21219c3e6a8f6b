"""The layouts of real exporters, with made-up values, over a change of the clocks."""

import zipfile

import numpy as np
import pytest

from tests.models.inputs.exports import Truth, comma, own_data, utc


def octopus():
    truth = Truth("Europe/London", step="30min")
    header = "Consumption (kwh), Estimated Cost Inc. Tax (p), Start, End"
    return truth, truth.rows(
        header, lambda a, b, x: f"{x}, {x * 3}, {a.isoformat()}, {b.isoformat()}"
    )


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


def e_distribucion():
    truth = Truth("Europe/Madrid")
    header = "CUPS;Fecha;Hora;AE_kWh;AS_KWh;REAL/ESTIMADO"
    return truth, truth.rows(
        header, lambda a, _, x: f"ES0031TF0F;{a:%d/%m/%Y};{truth.period(a)};{comma(x)};0,000;R"
    )


@pytest.mark.parametrize("exporter", [octopus, esb_networks, fluvius, e_distribucion])
def test_meters(write, tmp_path, exporter):
    truth, text = exporter()
    load = own_data(tmp_path, load=write(text), timezone=truth.zone).load_mw()
    np.testing.assert_allclose(load.ravel(), truth.hourly("sum") / 1000)


def nyiso(folder):
    """A zip archive of daily files, with the zones one below the other."""
    truth = Truth("America/New_York", "2023-11-03")
    header = (
        '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)",'
        '"Marginal Cost Congestion ($/MWHr)"\n'
    )
    with zipfile.ZipFile(folder / "prices.zip", "w") as archive:
        for day, prices in truth.days():
            rows = (
                f'"{at:%m/%d/%Y %H:%M}","{name}",{number},{x + extra},1.5,-2.0\n'
                for at, x in prices.items()
                for name, number, extra in (("CAPITL", 61757, 7), ("N.Y.C.", 61761, 0))
            )
            archive.writestr(f"{day:%Y%m%d}damlbmp_zone.csv", header + "".join(rows))
    return truth, folder / "prices.zip", {"price_column": "N.Y.C."}


def caiso(_):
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


def miso(folder):
    """A file for each day, whose date is only in its title."""
    truth = Truth("Etc/GMT+5", "2023-11-10")
    (folder / "days").mkdir()
    for day, prices in truth.days():
        (folder / "days" / f"{day:%Y%m%d}_da_expost_lmp.csv").write_text(
            f"Day Ahead Market ExPost LMPs\n{day:%m/%d/%Y}\n\n"
            ",,,All Hours-Ending are Eastern Standard Time (EST)\n"
            f"Node,Type,Value,{','.join(f'HE {hour}' for hour in range(1, 25))}\n"
            + "".join(
                f"{node},Hub,{kind},{','.join(map(str, prices * factor + extra))}\n"
                for node, extra in (("ILLINOIS.HUB", 3), ("INDIANA.HUB", 0))
                for kind, factor in (("LMP", 1), ("MCC", 0.5), ("MLC", 0.25))
            )
        )
    return truth, folder / "days", {"price_column": "INDIANA.HUB"}


def energinet(_):
    truth = Truth("Europe/Copenhagen")

    def row(start, _, price):
        lead = f"{utc(start):%Y-%m-%d %H:%M};{start:%Y-%m-%d %H:%M}"
        return f"{lead};DK1;{comma(7.5 * price)};{comma(price)}\n{lead};DK2;7,5;1,0"

    text = truth.rows("HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR", row, newest_first=True)
    return truth, text, {"price_column": "DK1 SpotPriceEUR", "timezone": None}


def jepx(_):
    truth = Truth("Asia/Tokyo", step="30min")
    header = "受渡日,時刻コード,売り入札量(kWh),システムプライス(円/kWh),エリアプライス東京(円/kWh)"
    text = truth.rows(
        header, lambda a, _, x: f"{a:%Y/%m/%d},{truth.period(a)},274745,9.5,{x / 1000}"
    )
    return truth, text.encode("cp932"), {"encoding": "cp932", "price_column": "エリアプライス東京"}


@pytest.mark.parametrize("exporter", [nyiso, caiso, miso, energinet, jepx])
def test_markets(write, tmp_path, exporter):
    truth, content, options = exporter(tmp_path)
    prices = write(content) if isinstance(content, str | bytes) else content
    load = write(truth.plain_load(), "load.csv")
    data = own_data(tmp_path, load=load, price=prices, **{"timezone": truth.zone} | options)
    np.testing.assert_allclose(data.market_series("price").ravel(), truth.hourly())
