import sced


def exercise(folder):
    case = sced.load_case("ruc-quick-start")
    late = [
        {"resource": "QUICK", "start": f"2018-10-{day} 10:00", "end": f"2018-10-{day} 11:00", "late_minutes": 20}
        for day in (10, 20)
    ]
    sced.ruc(case.replace(ruc_instructions=late), hourly=True)
    sced.dam("day-ahead-reserve", end="2018-11-02 01:00")
