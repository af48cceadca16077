"""One unit-commitment model, with RUC and the Day-Ahead Market on top of it."""
