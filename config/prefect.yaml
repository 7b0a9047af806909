# This file puts the daily run on a Prefect work pool, for teams that already run Prefect workers.
# On one machine, `tailwatch serve` is simpler. docs/operations.md compares the two.
#
#   prefect work-pool create tailwatch --type process
#   prefect --no-prompt deploy --all --prefect-file config/prefect.yaml
#   prefect worker start --pool tailwatch
#
# First set the variable PREFECT_API_URL, and config_path below.
# Tailwatch must be installed where the worker runs.
name: tailwatch

# There is no code to fetch: the flow is imported from the installed package.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: .

deployments:
  - name: daily
    description: Fetch the closes, estimate the tail index, and send the alerts.
    entrypoint: tailwatch.flows.daily.daily_flow
    parameters:
      # A path on the worker. Prefect stores parameters as plain text, so secrets stay in that file.
      config_path: /var/lib/tailwatch/tailwatch.toml
    schedules:
      - cron: "15 0 * * *"
        timezone: UTC
    # After downtime, all the missed runs become due together. One run makes up for them all, so
    # the rest are cancelled. If a worker is killed, its run keeps the one slot until its lease
    # expires, and is not repeated.
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: tailwatch
      job_variables:
        # A worker's run imports Prefect before Tailwatch can switch telemetry off.
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
