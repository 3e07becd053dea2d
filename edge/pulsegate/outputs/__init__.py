"""Where readings go: stdout and MQTT."""
