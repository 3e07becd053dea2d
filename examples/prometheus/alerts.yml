# These rules watch the equipment. None says anything about a person's health.
groups:
  - name: pulsegate
    rules:
      - alert: PulsegateDown
        expr: up{job="pulsegate"} == 0
        for: 5m
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: PulsegateStalled
        expr: sum by (instance) (rate(pulsegate_readings_total[5m])) == 0
        annotations:
          summary: "{{ $labels.instance }} answers, but makes no readings"

      - alert: PulsegateProblem
        expr: pulsegate_problem == 1
        for: 5m
        annotations:
          summary: "{{ $labels.instance }} has a problem with its {{ $labels.part }}; run pulsegate doctor there"

      # An empty room is no fault, so only the seconds with a face count, and there must be ten minutes of them.
      - alert: PulsegateLowCoverage
        expr: |
          sum by (instance, zone) (increase(pulsegate_readings_total{state="ok"}[1h]))
            / (sum by (instance, zone) (increase(pulsegate_readings_total{state=~"ok|unreliable"}[1h])) > 600)
            < 0.3
        annotations:
          summary: "{{ $labels.instance }} seldom gets a rate from the faces it sees; pulsegate_reasons_total says why"

      - alert: PulsegateOverloaded
        expr: rate(pulsegate_shed_frames_total[5m]) > 0
        for: 15m
        annotations:
          summary: "{{ $labels.instance }} skips frames; ask its camera for a smaller picture or fewer frames"

      # A Raspberry Pi slows itself down from 80 degrees.
      - alert: PulsegateHot
        expr: pulsegate_temperature_celsius > 78
        for: 10m
        annotations:
          summary: "{{ $labels.instance }} is hot; give it air or a heat sink"
