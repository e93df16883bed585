# Prometheus's alert rules for `fisvdd watch --listen 127.0.0.1:8080`. Name this file under `rule_files`, and scrape with:
#
#     - job_name: fisvdd
#       static_configs: [{targets: ["127.0.0.1:8080"]}]

groups:
  - name: fisvdd
    rules:
      - alert: MachineIncident
        expr: fisvdd_open_incidents > 0
        annotations:
          summary: "{{ $labels.asset }} has an open incident of {{ $labels.severity }} severity."
      - alert: MachineWorn
        expr: fisvdd_health < 50
        for: 1h
        annotations:
          summary: "The health of {{ $labels.asset }} has been under 50 for an hour."
      # The last two tell you when no incident could open.
      - alert: MachineNotJudged
        expr: fisvdd_ready == 0 or fisvdd_last_reading_age_seconds > 600
        for: 1h
        annotations:
          summary: "{{ $labels.asset }} sends no readings, or its detector is not ready."
      - alert: WatchDown
        expr: absent(up{job="fisvdd"} == 1)
        for: 5m
        annotations:
          summary: "fisvdd watch does not answer."
