# yaml-language-server: $schema=/usr/share/doc/driftgate/config/config.schema.json
# After a change: sudo driftgate check -c /etc/driftgate/config.yaml && sudo systemctl reload driftgate
# The manual and more examples are in /usr/share/doc/driftgate.

# Watches every topic of this broker, and publishes alerts to it.
mqtt:
  url: mqtt://localhost
  # username: driftgate
  # password: { file: /etc/driftgate/mqtt-password }

# To choose topics, or to add a serial port:
# inputs:
#   - type: mqtt
#     topics: ["plant/#"]
#   - type: serial
#     path: /dev/serial/by-id/usb-Arduino_Uno-if00
#     baud: 115200

# For what is learned. If you raise it, raise MemoryMax too, with `sudo systemctl edit driftgate`.
# memory: 64MB
