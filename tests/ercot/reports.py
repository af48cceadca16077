"""Small files in ERCOT's layouts. The headings are spelled out here, apart from the table that the reader uses."""

import csv
import io
import json
import zipfile

import openpyxl

TIME = "07/10/2018 16:00:12"
SERVICES = {f"Ancillary Service {name}": 0 for name in ("REGUP", "REGDN", "RRS", "NSRS")}


def unit(name, offer, hsl, base_point, *, lsl=0, status="ON", kind="SCGT90", time=TIME, flag="N", **cells):
    """A generator free to move over its whole range. `cells` are by heading; a list is a curve."""
    return {
        "SCED Time Stamp": time,
        "Repeated Hour Flag": flag,
        "Resource Name": name,
        "Resource Type": kind,
        "SCED1 Curve": [],
        "SCED2 Curve": [],
        "Output Schedule": 0,
        **{"HSL": hsl, "HASL": hsl, "HDL": hsl, "LSL": lsl, "LASL": lsl, "LDL": lsl},
        "Telemetered Resource Status": status,
        "Base Point": base_point,
        "Telemetered Net Output ": base_point,
        **SERVICES,
        "Submitted TPO": offer,
        "Proxy Extension": "No",
    } | cells


def pair(time=TIME, flag="N", **cells):
    """At $25 A gives 50 MW and B 25, so with 75 MW of Base Points lambda is $25. `cells` change A."""
    return [
        unit("A", [(0, 20), (100, 30)], 100, 50, time=time, flag=flag) | cells,
        unit("B", [(0, 20), (100, 40)], 100, 25, time=time, flag=flag),
    ]


def load(name, status, consumption, *, bid=(), base_point="", hdl=0, ldl=0, mpc=40, time=TIME):
    return {
        "SCED Time Stamp": time,
        "Repeated Hour Flag": "N",
        "Resource Name": name,
        "Telemetered Resource Status": status,
        "Max Power Consumption": mpc,
        "Low Power Consumption": 0,
        "Real Power Consumption": consumption,
        **{f"AS Responsibility for {service}": 0 for service in ("RRS", "NonSpin", "RegUp", "RegDown")},
        "SCED Bid to Buy Curve": list(bid),
        **{"HASL": mpc, "HDL": hdl, "LASL": 0, "LDL": ldl, "Base Point": base_point},
    }


def adders(time=TIME, flag="N", **cells):
    """Reserves are under X, so both tails are 1: RTORPA is 9,000 - 25, and RTOFFPA half of that."""
    return {
        "SCEDTimestamp": time,
        "RepeatedHourFlag": flag,
        "SystemLambda": 25,
        "PRC": 1800,
        "RTORPA": 8975,
        "RTOFFPA": 4487.5,
        "RTOLCAP": 1500,
        "RTOFFCAP": 0,
        "RTORDPA": 0,
    } | cells


def lmp(time, price, point="HB_NORTH", flag="N"):
    return {"SCEDTimestamp": time, "RepeatedHourFlag": flag, "SettlementPoint": point, "LMP": price}


def settlement_price(price, point="HB_NORTH", kind="HU", day="07/10/2018", hour=17, interval=1, flag="N"):
    when = {"DeliveryDate": day, "DeliveryHour": hour, "DeliveryInterval": interval}
    return when | {
        "SettlementPointName": point,
        "SettlementPointType": kind,
        "SettlementPointPrice": price,
        "DSTFlag": flag,
    }


def workbook(path, sheets):
    """As ERCOT's yearly ones: a title in row 7, and the header in row 9."""
    book = openpyxl.Workbook()
    book.active.append(["Notes on this report"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [
            *[[]] * 6,
            [f"Historical prices, {title}"],
            [],
            list(rows[0]),
            *(list(row.values()) for row in rows),
        ]:
            sheet.append(row)
    book.save(path)
    return path


def text(rows, padding="", delimiter=",", without=()):
    """As ERCOT writes it: every cell quoted, and curves point by point."""
    flat = [{} for _ in rows]
    for cells, row in zip(flat, rows, strict=True):
        for heading, value in row.items():
            if not isinstance(value, list):
                cells[heading] = value
                continue
            for number, (mw, price) in enumerate([*value, *[(padding, padding)] * (6 - len(value))], 1):
                cells |= {f"{heading}-MW{number}": mw, f"{heading}-Price{number}": price}
    out = io.StringIO()
    headings = [heading for heading in flat[0] if not heading.startswith(tuple(without))]
    writer = csv.DictWriter(out, headings, extrasaction="ignore", quoting=csv.QUOTE_ALL, delimiter=delimiter)
    writer.writeheader()
    writer.writerows(flat)
    return out.getvalue()


def write(path, rows, **options):
    path.write_bytes(text(rows, **options).encode())
    return path


def as_gridstatus(rows, stamp):
    names = {"Submitted TPO": "sced_tpo_offer_curve", "SCED1 Curve": "sced1_offer_curve"}
    left_out = ("SCED Time Stamp", "Repeated Hour Flag", "SCED2 Curve", "Proxy Extension")
    services = ("regup", "regdown", "rrs", "nonspin")
    names |= {old: f"as_responsibility_for_{new}" for old, new in zip(SERVICES, services, strict=True)}
    return [
        {"": index, "sced_timestamp_utc": stamp}
        | {
            names.get(heading, heading.strip().lower().replace(" ", "_")): json.dumps(value)
            if isinstance(value, list)
            else value
            for heading, value in row.items()
            if heading not in left_out
        }
        for index, row in enumerate(rows)
    ]


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()
