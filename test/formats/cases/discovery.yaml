Home Assistant's configs give units, kinds and what is no sensor:
  mqtt: |
    retained homeassistant/sensor/b/t/config {"~":"boiler","stat_t":"~/data","val_tpl":"{{ value_json.a['b'] | float | round(1) }}","unit_of_meas":"°C"}
    retained homeassistant/sensor/b/w/config {"state_topic":"boiler/data","value_template":"{{value_json.w}}","unit_of_measurement":"L","state_class":"total_increasing"}
    retained homeassistant/sensor/b/d/config {"state_topic":"boiler/data","value_template":"{{value_json.d}}","entity_category":"diagnostic"}
    retained homeassistant/sensor/b/c/config {"state_topic":"boiler/data","value_template":"{{value_json.c}}","entity_category":"diagnostic","device_class":"battery","unit_of_measurement":"%"}
    retained homeassistant/number/b/n/config {"state_topic":"boiler/data","value_template":"{{value_json.n}}"}
    retained homeassistant/sensor/b/s/config {"state_topic":"boiler/data","value_template":"{{value_json.s / 10}}","unit_of_measurement":"bar"}
    boiler/data {"a":{"b":54.3},"w":120,"d":7,"c":90,"n":60,"s":15}
    → boiler/data: a.b = 54.3 °C, w = 120 L (counter), d (bookkeeping), c = 90 %, n (setting), s = 15
    boiler/data {"d":8}
one config for a whole device, and its own words for on and off:
  mqtt: |
    retained homeassistant/device/sink/config {"dev":{"ids":"s1","name":"Sink"},"cmps":{"a":{"p":"binary_sensor","stat_t":"sink/a","dev_cla":"moisture","pl_on":"WET","pl_off":"DRY"},"b":{"p":"binary_sensor","stat_t":"sink/b","val_tpl":"{{value_json.ok}}","dev_cla":"smoke","pl_on":false,"pl_off":true}}}
    sink/a WET
    → sink/a: value = on
    sink/b {"ok":true}
    → sink/b: ok = off
zigbee2mqtt's list of devices:
  mqtt: |
    retained zigbee2mqtt/bridge/devices [{"type":"Coordinator","definition":null},{"friendly_name":"pot","definition":{"exposes":[{"name":"ec","property":"ec","access":1,"unit":"µS/cm"},{"name":"dry","property":"dry","access":7},{"name":"noise","property":"noise","access":1,"category":"diagnostic"},{"name":"tamper","property":"tamper","access":1,"category":"diagnostic"},{"type":"switch","features":[{"name":"state","property":"state_l1","access":7}]}],"options":[{"property":"quiet"}]}}]
    zigbee2mqtt/pot {"ec":410,"dry":20,"noise":3,"tamper":false,"state_l1":"ON","quiet":true}
    → zigbee2mqtt/pot: ec = 410 µS/cm, dry (setting), noise (bookkeeping), tamper = off, state_l1 = on, quiet (setting) [cached]
Homie 4 and 5:
  mqtt: |
    retained homie/boiler/water/flow/$unit °C
    retained homie/boiler/water/wanted/$settable true
    homie/boiler/water/flow 54.3
    → homie/boiler/water/flow: value = 54.3 °C
    homie/boiler/water/wanted 60
    retained homie/5/well/$description {"nodes":{"shaft":{"properties":{"depth":{"unit":"m"}}}}}
    homie/5/well/shaft/depth 4.2
    → homie/5/well/shaft/depth: value = 4.2 m
statestream:
  mqtt: |
    retained homeassistant/sensor/fridge/unit_of_measurement "\u00b0C"
    homeassistant/sensor/fridge/state 4.1
    → homeassistant/sensor/fridge/state: value = 4.1 °C
    homeassistant/sensor/fridge/last_updated 2026-03-01T10:15:00+00:00
    homeassistant/sun/sun/elevation 31.2
    homeassistant/input_number/delay/state 5
    homeassistant/climate/hall/temperature 21
    homeassistant/climate/hall/current_temperature 20.4
    → homeassistant/climate/hall/current_temperature: value = 20.4
