# Scrapes one device. Name it by its address or its own host name: it refuses any other name.
rule_files:
  - alerts.yml

scrape_configs:
  - job_name: pulsegate
    scrape_interval: 30s
    authorization:
      credentials_file: pulsegate.token # holds the device's [metrics] token
    static_configs:
      - targets: ["desk.local:9780"]
