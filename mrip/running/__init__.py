"""The ways to run a job: the public functions, the in-process backend, and replay."""
