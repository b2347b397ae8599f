names with slashes and spaces:
  format: zigbee2mqtt
  mqtt: |
    zigbee2mqtt/cellar/chest\x20freezer {"temperature":-18.4,"battery":87,"voltage":2985,"linkquality":96,"temperature_calibration":0,"update":{"installed_version":5,"progress":3}}
    → zigbee2mqtt/cellar/chest freezer: temperature = -18.4 °C, battery = 87 %, voltage = 2985 mV [cached]
    zigbee2mqtt/plug {"state":"ON","power":63,"voltage":230,"energy":4.2,"power_on_behavior":"on","child_lock":"UNLOCK"}
    → zigbee2mqtt/plug: state = on, power = 63 W, voltage = 230 V, energy = 4.2 kWh (counter) [cached]
another base topic:
  format: zigbee2mqtt
  mqtt: |
    upstairs/sink {"water_leak":false,"linkquality":40}
    → upstairs/sink: water_leak = off [cached]
    upstairs/bridge/health {"process":{"memory_used_mb":90}}
    upstairs/sink/set {"state":"ON"}
the bridge, commands and availability:
  mqtt: |
    zigbee2mqtt/bridge/info {"permit_join":false,"network":{"channel":11}}
    zigbee2mqtt/bridge/state {"state":"online"}
    zigbee2mqtt/lamp/set {"brightness":20}
    zigbee2mqtt/lamp/set/state ON
    zigbee2mqtt/lamp/1/get {"state":""}
    zigbee2mqtt/lamp/availability {"state":"offline"}
the cache sent again:
  mqtt: |
    zigbee2mqtt/hall {"temperature":20,"last_seen":"2026-03-01T10:15:00Z"}
    → zigbee2mqtt/hall: temperature = 20 °C at 2026-03-01T10:15:00Z [cached]
    zigbee2mqtt/hall {"temperature":20,"last_seen":"2026-03-01T10:15:00Z"}
    → zigbee2mqtt/hall: temperature = 20 °C at 2026-03-01T10:15:00Z [stale]
    retained zigbee2mqtt/loft {"temperature":12}
    → zigbee2mqtt/loft: temperature = 12 °C [stale]
one topic a field:
  mqtt: |
    zigbee2mqtt/hall/temperature 20.5
    → zigbee2mqtt/hall: temperature = 20.5 °C [cached]
    zigbee2mqtt/hall/linkquality 80
