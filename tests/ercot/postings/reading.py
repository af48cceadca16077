def rows(result, report, *columns, **where):
    """Some columns of a report, as lists. A name in `where` has underscores for spaces."""
    frame = result.read(report)
    for name, value in where.items():
        frame = frame[frame[name.replace("_", " ")] == value]
    return frame[list(columns)].astype(object).where(frame.notna(), None).to_numpy().tolist()


def status(result, report):
    return result.index.loc[report, "status"]


FIRST_RUN = {"SCED Time Stamp": "11/01/2018 16:00:00"}
SYSTEM = {"Disclosure Area": "ERCOT System"}
