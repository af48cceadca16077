"""`sced simulate`."""

import typer

app = typer.Typer()
