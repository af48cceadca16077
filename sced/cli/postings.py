"""`sced postings`."""

import typer

app = typer.Typer()
