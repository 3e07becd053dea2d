# Scrapes one device. Name it by its address, or as your router does, such as desk.lan. Prometheus cannot look up a
# .local name, and the device refuses a name that is not its own.
rule_files:
  - alerts.yml

scrape_configs:
  - job_name: pulsegate
    scrape_interval: 30s
    authorization:
      credentials_file: pulsegate.token # holds the device's [metrics] token
    static_configs:
      - targets: ["192.168.1.30:9780"]
