"""Running a network: the tables of its event loop, and what drives and watches that."""
