# yaml-language-server: $schema=config.schema.json
# A home broker with Tasmota, zigbee2mqtt, Shelly, ESPHome and rtl_433 devices. None of them needs naming.
mqtt: mqtt://localhost

inputs:
  - type: mqtt
    # Home Assistant's copies of what the devices already send, and cameras.
    exceptTopics: ["homeassistant/+/+/state", "frigate/#"]

rules:
  - device: zigbee2mqtt/*freezer
    signal: temperature
    limit: { max: -12, for: 30m }
  - signal: battery
    limit: { min: 10, severity: warning }
  # People, not faults, move these.
  - signal: occupancy
    ignore: true
  - signal: contact
    ignore: true
