topics that are never sensors:
  mqtt: |
    driftgate/other/health {"readings":5}
    $SYS/broker/clients/connected 3
    homeassistant/sensor/x/config {"name":"x","expire_after":600,"force_update":true}
    homie/boiler/$stats/interval 60
    heating/valve/set 40
    node/uptime 500
    node/rssi -70
    node/online true
    node/temperature
a topic that is asked for:
  format: housekeeping
  options: { housekeeping: ["*/rssi"] }
  mqtt: |
    node/rssi -70
    → node/rssi: value = -70
    node/uptime 500
a forced format reads any topic but a gateway's:
  options: { format: json, housekeeping: true }
  mqtt: |
    logger/config {"temp":4}
    → logger/config: temp = 4
    driftgate/other/health {"readings":5}
