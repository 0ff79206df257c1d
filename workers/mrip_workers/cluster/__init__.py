"""Starts and joins Ray's nodes. Only this package uses Ray's private API."""
