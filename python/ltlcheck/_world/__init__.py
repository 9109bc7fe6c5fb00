"""An environment as a policy meets it: what it sees, its masks, its time limit, its labels and its table."""
