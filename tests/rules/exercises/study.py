import sced


def exercise(folder):
    sced.compare("ruc-adder")
