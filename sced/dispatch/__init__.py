"""One array problem, the solvers behind one protocol, and the check that every answer passes."""
