"""The `rul` command, and the Prefect flows that run the DVC stages."""
