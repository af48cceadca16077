import sced


def exercise(folder):
    sced.postings("disclosure-day", out=folder, end="2018-11-01 16:15", as_of="2018-11-03")
