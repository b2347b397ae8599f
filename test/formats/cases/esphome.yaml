a node is one device:
  format: esphome
  mqtt: |
    greenhouse/sensor/soil_temperature/state 14.6
    → greenhouse: soil_temperature = 14.6
    greenhouse/sensor/soil_temperature/state nan
    → greenhouse: soil_temperature = missing
    greenhouse/sensor/soil_temperature/state None
    → greenhouse: soil_temperature = missing
    greenhouse/binary_sensor/door/state OFF
    → greenhouse: door = off [on-change]
    retained greenhouse/sensor/humidity/state 80
    → greenhouse: humidity = 80 [stale]
units and counters from discovery:
  mqtt: |
    retained homeassistant/sensor/greenhouse/water/config {"unit_of_meas":"L","stat_cla":"total_increasing","stat_t":"greenhouse/sensor/water/state","sug_dsp_prc":1}
    retained homeassistant/sensor/greenhouse/loop/config {"entity_category":"diagnostic","state_topic":"greenhouse/sensor/loop/state"}
    greenhouse/sensor/water/state 120.5
    → greenhouse: water = 120.5 L (counter)
    greenhouse/sensor/loop/state 17
housekeeping:
  mqtt: |
    greenhouse/status online
    greenhouse/debug \x1B[0;36m[D][sensor:094]: 'Soil': Sending state 14.60000 °C with 1 decimals
    greenhouse/sensor/uptime/state 5012
    greenhouse/sensor/wifi_signal_db/state -61
    greenhouse/switch/pump/command ON
    greenhouse/number/target/state 20
    greenhouse/light/lamp/state {"state":"ON","brightness":200}
JSON on a like topic is not ESPHome:
  format: json
  mqtt: |
    home/sensor/attic/state {"temperature":9}
    → home/sensor/attic/state: temperature = 9
