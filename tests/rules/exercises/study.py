import sced


def exercise(folder):
    sced.sweep("evening-ramp", seeds=1)
