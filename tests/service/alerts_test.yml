# For `promtool test rules`: each alert fires for the device with its fault, and none for a healthy one or an empty room.
rule_files:
  - ../../examples/prometheus/alerts.yml
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="pulsegate", instance="good"}', values: 1x60 }
      - { series: 'pulsegate_readings_total{instance="good", state="ok"}', values: 0+50x60 }
      - { series: 'pulsegate_readings_total{instance="good", state="unreliable"}', values: 0+10x60 }
      - { series: 'pulsegate_problem{instance="good", part="camera"}', values: 0x57 1 1 1 }
      - { series: 'pulsegate_shed_frames_total{instance="good"}', values: 7x60 }
      - { series: 'pulsegate_temperature_celsius{instance="good"}', values: 60x60 }
      - { series: 'pulsegate_readings_total{instance="empty", state="ok"}', values: 0x60 }
      - { series: 'pulsegate_readings_total{instance="empty", state="unreliable"}', values: 0+1x60 }
      - { series: 'pulsegate_readings_total{instance="empty", state="no_face"}', values: 0+59x60 }
      - { series: 'up{job="pulsegate", instance="down"}', values: 0x60 }
      - { series: 'pulsegate_readings_total{instance="stalled", state="ok"}', values: 9x60 }
      - { series: 'pulsegate_problem{instance="blind", part="camera"}', values: 1x60 }
      - { series: 'pulsegate_readings_total{instance="dim", state="ok"}', values: 0+5x60 }
      - { series: 'pulsegate_readings_total{instance="dim", state="unreliable"}', values: 0+55x60 }
      - { series: 'pulsegate_shed_frames_total{instance="slow"}', values: 0+100x60 }
      - { series: 'pulsegate_temperature_celsius{instance="hot"}', values: 82x60 }
    promql_expr_test:
      - expr: sum by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 60m
        exp_samples:
          - { labels: '{alertname="PulsegateDown", instance="down"}', value: 1 }
          - { labels: '{alertname="PulsegateStalled", instance="stalled"}', value: 1 }
          - { labels: '{alertname="PulsegateProblem", instance="blind"}', value: 1 }
          - { labels: '{alertname="PulsegateLowCoverage", instance="dim"}', value: 1 }
          - { labels: '{alertname="PulsegateOverloaded", instance="slow"}', value: 1 }
          - { labels: '{alertname="PulsegateHot", instance="hot"}', value: 1 }
