# Build the image as its Dockerfile says, put two secrets of your own in a file .env beside this one, and run
# `docker compose up -d`:
#   MQTT_PASSWORD=...   Sensors log in to the broker as `sensors`, with this password.
#   PAGE_TOKEN=...      At least 16 characters: the password of the page on port 8484, with any user name.
name: driftgate

services:
  driftgate:
    image: driftgate
    pull_policy: never
    restart: unless-stopped
    depends_on: [mosquitto]
    environment:
      DRIFTGATE_MQTT: mqtt://mosquitto
      DRIFTGATE_MQTT_USERNAME: sensors
      DRIFTGATE_MQTT_PASSWORD: ${MQTT_PASSWORD:?put it in .env}
      DRIFTGATE_HTTP_TOKEN: ${PAGE_TOKEN:?put it in .env}
      TZ: ${TZ:-UTC}
      # DRIFTGATE_SERIAL: /dev/ttyUSB0
      # DRIFTGATE_BAUD: "115200"
      # DRIFTGATE_OUTPUTS: "[{type: mqtt}, {type: stdout}, {type: ntfy, url: 'https://ntfy.sh/a-name-nobody-guesses'}]"
    # devices: ["/dev/serial/by-id/usb-Arduino_Uno-if00:/dev/ttyUSB0"]
    ports: ["8484:8484"]
    volumes:
      - state:/var/lib/driftgate
      # - ./config:/etc/driftgate:ro
    # Time to save what was learned on a slow card.
    stop_grace_period: 90s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging: &logging
      driver: json-file
      options: { max-size: 5m, max-file: "2" }

  mosquitto:
    image: docker.io/library/eclipse-mosquitto:2
    restart: unless-stopped
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?put it in .env}
    command:
      - sh
      - -ec
      - |
        umask 077
        rm -f /mosquitto/passwords /mosquitto/own.conf
        mosquitto_passwd -c -b /mosquitto/passwords sensors "$$MQTT_PASSWORD"
        printf '%s\n' 'listener 1883' 'password_file /mosquitto/passwords' \
          'persistence true' 'persistence_location /mosquitto/data/' > /mosquitto/own.conf
        chown mosquitto:mosquitto /mosquitto/passwords /mosquitto/own.conf
        exec mosquitto -c /mosquitto/own.conf
    ports: ["1883:1883"]
    volumes: ["broker:/mosquitto/data"]
    logging: *logging

volumes:
  state:
  broker:
