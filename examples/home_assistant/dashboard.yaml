# A month of resting rates. Paste it into a new dashboard's raw configuration editor, and replace "desk" with the
# device's id. With zones, each entity's id ends with the zone's name, as in ..._resting_heart_rate_left.
views:
  - title: Resting rates
    path: resting-rates
    cards:
      - type: entities
        title: Today
        entities:
          - sensor.pulsegate_desk_resting_heart_rate
          - sensor.pulsegate_desk_baseline_heart_rate
          - sensor.pulsegate_desk_resting_breathing_rate
          - sensor.pulsegate_desk_baseline_breathing_rate
          - sensor.pulsegate_desk_time_present
      - type: statistics-graph
        title: Resting heart rate
        chart_type: line
        period: day
        days_to_show: 30
        stat_types: [state]
        entities:
          - sensor.pulsegate_desk_resting_heart_rate
          - sensor.pulsegate_desk_baseline_heart_rate
      - type: statistics-graph
        title: Resting breathing rate
        chart_type: line
        period: day
        days_to_show: 30
        stat_types: [state]
        entities:
          - sensor.pulsegate_desk_resting_breathing_rate
          - sensor.pulsegate_desk_baseline_breathing_rate
      - type: statistics-graph
        title: Time present
        chart_type: bar
        period: day
        days_to_show: 30
        stat_types: [state]
        entities:
          - sensor.pulsegate_desk_time_present
      - type: markdown
        content: These are a camera's estimates, of whoever was in view. They are no medical measurement.
