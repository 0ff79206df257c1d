"""Runs in the driver, the program's child process that is connected to Ray."""
