"""OMNeT++'s results. Each run is a stream, each set of iteration variables a scenario."""
