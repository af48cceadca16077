"""`sced replay`."""

import typer

app = typer.Typer()
