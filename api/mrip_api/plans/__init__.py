"""What a spec would run, told without starting it: for `POST /v1/plan`, the launch form and `--dry-run`."""
