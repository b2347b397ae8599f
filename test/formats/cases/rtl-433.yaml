identity, units and repeats:
  format: rtl_433
  mqtt: |
    rtl_433/shed/events {"time":"2026-03-01 10:15:00","model":"Acme-TH1","id":143,"channel":2,"battery_ok":1,"temperature_C":7.9,"rain_mm":211.4,"mic":"CRC","snr":20}
    → Acme-TH1/2/143: battery_ok = 1, temperature_C = 7.9 °C, rain_mm = 211.4 mm (counter)
    +1s rtl_433/shed/events {"time":"2026-03-01 10:15:01","model":"Acme-TH1","id":143,"channel":2,"battery_ok":1,"temperature_C":7.9,"rain_mm":211.4,"mic":"CRC","snr":18}
    → Acme-TH1/2/143: battery_ok = 1, temperature_C = 7.9 °C, rain_mm = 211.4 mm (counter) [stale]
    +60s rtl_433/shed/events {"time":"2026-03-01 10:16:01","model":"Acme-TH1","id":143,"channel":2,"battery_ok":1,"temperature_C":7.9,"rain_mm":211.4,"mic":"CRC"}
    → Acme-TH1/2/143: battery_ok = 1, temperature_C = 7.9 °C, rain_mm = 211.4 mm (counter)
    rtl_433/shed/devices/Acme-TH1/2/143/temperature_C 7.9
    rtl_433/shed/states {"frames":{"count":5}}
    radio {"time":"1772360100","model":"Vane","id":"a1","wind_dir_deg":359,"wind_avg_km_h":12,"mic":"CHECKSUM"}
    → Vane/a1: wind_dir_deg = 359 ° (angle), wind_avg_km_h = 12 km/h at 2026-03-01T10:15:00Z
field topics, where there are no events:
  mqtt: |
    rtl_433/shed/devices/Acme-TH1/2/143/temperature_C 7.9
    → Acme-TH1/2/143: temperature_C = 7.9 °C
    rtl_433/shed/devices/Acme-TH1/2/143/id 143
    rtl_433/shed/devices/Acme-TH1/2/143/channel 2
a model field alone does not make it rtl_433:
  format: json
  mqtt: |
    plant/pump {"model":"P200","id":4,"flow":2}
    → plant/pump: flow = 2
