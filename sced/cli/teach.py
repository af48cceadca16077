"""`sced teach`."""

import typer

app = typer.Typer()
