# One camera and a broker. See docs/container.md.
# Both use the host's network, so 127.0.0.1 reaches the broker, the live page, and a Frigate on this machine.
services:
  pulsegate:
    build:
      context: .
      dockerfile: Containerfile
    image: localhost/pulsegate
    environment:
      PULSEGATE_CAMERA_SOURCE: ${CAMERA:?set CAMERA in the file .env to an rtsp:// or http:// address}
      # Without an id, the default could change with the container, and with it the topics and the stored pause.
      PULSEGATE_DEVICE_ID: ${DEVICE_ID:-camera}
      PULSEGATE_MQTT_URL: ${MQTT_URL:-mqtt://127.0.0.1}
    volumes:
      - state:/var/lib/pulsegate
    # Podman's default image format drops the image's own health check.
    healthcheck:
      test: ["CMD", "/opt/pulsegate/bin/healthcheck"]
      interval: 30s
      timeout: 20s
      start_period: 60s
    network_mode: host
    read_only: true
    tmpfs:
      - /tmp:mode=1777
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges
    restart: unless-stopped
    depends_on:
      - mosquitto

  mosquitto:
    image: docker.io/library/eclipse-mosquitto:2
    volumes:
      - ./container/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro,z
      - broker:/mosquitto/data
    network_mode: host
    restart: unless-stopped

volumes:
  state:
  broker:
