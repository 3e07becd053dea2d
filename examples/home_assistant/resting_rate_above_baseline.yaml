# Copy this file to blueprints/automation/pulsegate/ in Home Assistant's configuration folder.
blueprint:
  name: Resting heart rate above its baseline
  description: >-
    Once a day, notifies if the resting heart rate was well above its baseline on both of the two dates before.
    The figures are a camera's estimates, of whoever was in view. This is no medical advice, and no alarm.
  domain: automation
  homeassistant:
    min_version: 2025.6.0
  input:
    resting_sensor:
      name: Resting heart rate
      selector:
        entity:
          filter: { integration: mqtt, domain: sensor }
    baseline_sensor:
      name: Baseline heart rate
      selector:
        entity:
          filter: { integration: mqtt, domain: sensor }
    margin_bpm:
      name: Margin
      description: How far above the baseline both days must be.
      default: 7
      selector:
        number: { min: 3, max: 30, unit_of_measurement: bpm }
    check_at:
      name: Time of day
      default: "09:00:00"
      selector:
        time:
    notify_action:
      name: Notify with
      description: For a phone, such as notify.mobile_app_my_phone.
      default: notify.persistent_notification
      selector:
        text:

variables:
  resting_sensor: !input resting_sensor
  baseline_sensor: !input baseline_sensor
  margin_bpm: !input margin_bpm

triggers:
  - trigger: time
    at: !input check_at

actions:
  - action: recorder.get_statistics
    data:
      statistic_ids: ["{{ resting_sensor }}", "{{ baseline_sensor }}"]
      start_time: "{{ (today_at() - timedelta(days=2)).isoformat() }}"
      end_time: "{{ (today_at() - timedelta(seconds=1)).isoformat() }}"
      period: day
      types: [state]
    response_variable: found
  - variables:
      resting: "{{ found.statistics.get(resting_sensor, []) | map(attribute='state') | list }}"
      baseline: "{{ found.statistics.get(baseline_sensor, []) | map(attribute='state') | list }}"
  - condition: template
    value_template: >-
      {{ resting | length == 2 and baseline | length == 2
         and resting[0] >= baseline[0] + margin_bpm and resting[1] >= baseline[1] + margin_bpm }}
  - action: !input notify_action
    data:
      title: Resting heart rate
      message: >-
        The camera's estimate was {{ resting[0] | round }} and {{ resting[1] | round }} bpm on the last two days,
        against a baseline of {{ baseline[1] | round }}. This is no medical measurement.
