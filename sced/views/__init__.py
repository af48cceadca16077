"""Results for people to read. A view computes no market rule."""
