"""What a flow runs in: Prefect servers on loopback, and the scheduler behind `serve`."""
