"""`sced compare`."""

import typer

app = typer.Typer()
