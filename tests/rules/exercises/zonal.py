import sced


def exercise(folder):
    sced.run_zonal("zonal-deviation", power_schedules=True)
