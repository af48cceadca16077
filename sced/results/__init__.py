"""Result tables in memory and on disk. Every command returns, writes and reopens its results through these."""
