"""`sced zonal`."""

import typer

app = typer.Typer()
