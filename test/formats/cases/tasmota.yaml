sensors, arrays, counters and the unit in a sibling key:
  format: tasmota
  mqtt: |
    tele/boiler/SENSOR {"Time":"2026-03-01T10:15:00","DS18B20":{"Id":"031627900512","Temperature":54.3},"ENERGY":{"TotalStartTime":"2025-01-01T00:00:00","Total":812.406,"Yesterday":3.1,"Today":1.92,"Power":[410,0],"Voltage":231},"TempUnit":"C"}
    → boiler: DS18B20.Temperature = 54.3 °C, ENERGY.Total = 812.406 kWh (counter), ENERGY.Today = 1.92 kWh (counter), ENERGY.Power.0 = 410 W, ENERGY.Power.1 = 0 W, ENERGY.Voltage = 231 V
    tele/gate/SENSOR {"Time":"2026-03-01T11:15:00+01:00","Switch1":"ON","COUNTER":{"C1":7},"BMP280":{"Pressure":1001.2},"PressureUnit":"hPa"}
    → gate: Switch1 = on, COUNTER.C1 = 7 (counter), BMP280.Pressure = 1001.2 hPa at 2026-03-01T10:15:00Z
reordered topics, a clock at 1970 and a bare nan:
  mqtt: |
    boiler/tele/SENSOR {"Time":"1970-01-01T00:00:12","AM2301":{"Temperature":nan,"Humidity":40.1},"TempUnit":"F"}
    → boiler: AM2301.Temperature = missing °F, AM2301.Humidity = 40.1 %
    home/tele/cellar/pump/SENSOR {"ANALOG":{"A0":512}}
    → home/cellar/pump: ANALOG.A0 = 512
housekeeping:
  mqtt: |
    tele/boiler/LWT Online
    tele/boiler/STATE {"UptimeSec":5,"Heap":25,"LoadAvg":19,"POWER":"ON","Wifi":{"RSSI":70,"Signal":-65}}
    tele/boiler/INFO3 {"Info3":{"BootCount":4}}
    stat/boiler/POWER ON
    stat/boiler/RESULT {"POWER":"ON"}
    stat/boiler/STATUS10 {"StatusSNS":{"DS18B20":{"Temperature":54.3}}}
    cmnd/boiler/TelePeriod 60
    tasmota/discovery/A1B2C3/sensors {"sn":{"DS18B20":{"Temperature":54.3}},"ver":1}
housekeeping that is asked for, and a time without a zone:
  options: { housekeeping: [Wifi.Signal, POWER], timezone: utc }
  mqtt: |
    tele/boiler/STATE {"Time":"2026-03-01T10:15:00","Heap":25,"Wifi":{"RSSI":70,"Signal":-65}}
    → boiler: Wifi.Signal = -65 at 2026-03-01T10:15:00Z
    stat/boiler/POWER ON
    → boiler: POWER = on
a Zigbee bridge:
  mqtt: |
    tele/hub/SENSOR {"ZbReceived":{"0x8F20":{"Device":"0x8F20","Name":"loft","Humidity":51.2,"Endpoint":1,"LinkQuality":88}}}
    → hub/loft: Humidity = 51.2 % [on-change]
