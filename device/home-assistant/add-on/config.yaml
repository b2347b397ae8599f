name: driftgate
slug: driftgate
description: Learns what is normal for each MQTT and serial sensor, and says when that stops being true.
# `npm run release` fills in the version, and keeps the one CPU that an archive is for.
version: "0"
arch: [aarch64, amd64]
services: ["mqtt:want"]
ingress: true
ingress_port: 8099
panel_icon: mdi:chart-bell-curve
uart: true
map: ["addon_config:ro"]
# Seconds to save what was learned on a slow card.
timeout: 90
options:
  topics: []
schema:
  topics: [str]
  sensitivity: list(low|normal|high)?
  serial_port: device(subsystem=tty)?
  baud: int(50,4000000)?
  mqtt_url: str?
  mqtt_username: str?
  mqtt_password: password?
