"""What QSEs and their units do. This is behaviour, and never Protocol."""
