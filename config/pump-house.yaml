# yaml-language-server: $schema=config.schema.json
# A local broker with a login, a serial logger, a few limits, and the gravest alerts sent on to an office over TLS.
gateway: pump-house
memory: 32MB

mqtt:
  url: mqtt://localhost
  username: driftgate
  password: { env: MQTT_PASSWORD }

inputs:
  - type: mqtt
    topics: ["plant/#", "tele/+/SENSOR"]
    exceptTopics: ["plant/test/#"]
  - type: serial
    path: /dev/serial/by-id/usb-Arduino_Uno-if00
    baud: 115200
    mappings:
      - device: well

outputs:
  - type: mqtt
  - type: stdout
  - type: mqtt
    name: office
    minSeverity: critical
    broker:
      url: mqtts://broker.example.org
      version: 5
      ca: certificates/ca.pem
      cert: certificates/pump-house.pem
      key: certificates/pump-house.key

rules:
  # A limit needs no learning, so it holds from the first reading.
  - device: plant/freezer
    signal: temperature
    limit: { max: -12, for: 30m }
  - device: plant/pump*
    sensitivity: high
  - signal: "*.setpoint"
    ignore: true
  # Switched off at weekends.
  - device: plant/compressor
    minSilence: 3d
