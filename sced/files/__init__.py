"""Reading files as people save them, and writing them safely. Every command shares these."""
