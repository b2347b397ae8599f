# yaml-language-server: $schema=config.schema.json
# Uplinks from The Things Stack, with alerts on a local broker. Each device needs a payload formatter there.
mqtt: mqtt://localhost
minSilence: 2h

inputs:
  - type: mqtt
    topics: ["v3/+/devices/+/up"]
    broker:
      url: mqtts://eu1.cloud.thethings.network
      username: my-application@ttn
      password: { env: TTN_API_KEY }
