"""`sced commitment`."""

import typer

app = typer.Typer()
