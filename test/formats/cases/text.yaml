bare values:
  format: text
  mqtt: |
    a 21.5
    → a: value = 21.5
    a "21.5"
    → a: value = 21.5
    a ON
    → a: value = on
    a unavailable
    → a: value = missing
    a 21.5 °C
    → a: value = 21.5 °C
    a started 3 workers
    → not understood: started 3 workers
    a 192.168.1.20
    a 2026-03-01T10:15:00Z
    a \xFF\xD8\xFF\xE0
labelled lines:
  serial: |
    temp:21.50,hum:44.00
    → port: temp = 21.5, hum = 44
    Humidity: 44.00%  Temperature: 21.50°C 70.70°F
    → port: Humidity = 44 %, Temperature = 21.5 °C
    temp=nan\thum=ovf
    → port: temp = missing, hum = missing
columns, with a cut line among them:
  serial: |
    512 498 1023
    → port: value1 = 512, value2 = 498, value3 = 1023
    98 1023
    → refused: unreadable
    511 497 1022
    → port: value1 = 511, value2 = 497, value3 = 1022
a header after a boot:
  serial: |
    \xE0\x8C\x00r\xFF
    → refused: unreadable
    ets Jan  8 2013,rst cause:2, boot mode:(3,6)
    → refused: unreadable
    load 0x4010f000, len 3460, room 16
    → refused: unreadable
    Starting sensors
    millis,temp (°C),hum
    1000,21.5,44
    → port: temp = 21.5 °C, hum = 44
a cut first line:
  startsMidLine: true
  serial: |
    p:21.5,hum:44
    temp:21.6,hum:45
    → port: temp = 21.6, hum = 45
a whole first line:
  startsMidLine: true
  serial: |
    temp:21.5
    temp:21.6
    → port: temp = 21.5
    → port: temp = 21.6
labels and units of several words:
  serial: |
    Temperature: 21.39 degrees C
    → port: Temperature = 21.39 °C
    Humidity: 43.95% rH
    → port: Humidity = 43.95 %
    Reading of the probe 1 (index 0) is: 7.89
    → port: Reading of the probe 1 (index 0) is = 7.89
    Soil: 30.9 %, Air: 44.2 % RH
    → port: Soil = 30.9 %, Air = 44.2 %
    Light: 21 Leaf wetness: 40
    → port: Light = 21, Leaf wetness = 40
    Flow rate = 3.2 litres per minute
    → port: Flow rate = 3.2 l/min
    Accel: 0.1, 0.2, 9.8
    → port: Accel = 0.1, Accel.2 = 0.2, Accel.3 = 9.8
    12:00:01.123 -> Depth: 12 cm
    → port: Depth = 12 cm
    x: 1, and 5 of 7
    → not understood: and 5 of 7
    → port: x = 1
no colon:
  serial: |
    Pressure 1009.5
    → port: Pressure = 1009.5
    T 21.5 C H 44 % P 1001 hPa
    → port: T = 21.5 °C, H = 44 %, P = 1001 hPa
    Probe 2 21.5
    → port: Probe 2 = 21.5
    Water temperature is 8.5 °C
    → port: Water temperature = 8.5 °C
    21.5 C 44 %
    → port: value1 = 21.5 °C, value2 = 44 %
    Connecting to WiFi 5
    → refused: unreadable
one label in two units, and in two prefixes:
  serial: |
    Temperature: 21.39°C
    → port: Temperature = 21.39 °C
    Temperature: 70.50°F
    → port: Temperature (°F) = 70.5 °F
    Temperature: 21.49°C
    → port: Temperature = 21.49 °C
    Air: 21.5 C, Air: 70.7 F
    → port: Air = 21.5 °C, Air (°F) = 70.7 °F
    Power: 800 W
    → port: Power = 800 W
    Power: 2.51 kW
    → port: Power = 2510 W
decimal commas:
  serial: |
    Temp: 21,5 °C, Feuchte: 44,2 %
    → port: Temp = 21.5 °C, Feuchte = 44.2 %
    Druck: 1.013,2 hPa
    → port: Druck = 1013.2 hPa
    Lux: 12,345.5
    → port: Lux = 12345.5
    Lux: 1,234
    → hint: port: "1,234" is read with a decimal comma. If the comma groups thousands or separates columns, set "decimal: point".
    → port: Lux = 1.234
a comma that is said to group thousands:
  options: { decimal: point }
  serial: |
    Lux: 1,234
    → port: Lux = 1234
    11,7
    → port: value1 = 11, value2 = 7
one number or two:
  mqtt: |
    home/cellar/temp 11,7
    → hint: home/cellar/temp: "11,7" is read with a decimal comma. If the comma groups thousands or separates columns, set "decimal: point".
    → home/cellar/temp: value = 11.7
    home/cellar/temp 11,75
    → home/cellar/temp: value = 11.75
    dht 21,44
    → hint: dht: "21,44" is read as two columns. If it is one number, set "decimal: comma".
    → dht: value1 = 21, value2 = 44
    probe 4,5
    → hint: probe: "4,5" is read with a decimal comma. If the comma groups thousands or separates columns, set "decimal: point".
    → probe: value = 4.5
    probe 4,512
    → hint: probe: "4,512" is read as two columns. If it is one number, set "decimal: comma".
    → probe: value1 = 4, value2 = 512
a number and a word:
  mqtt: |
    ebusd/bai/FlowTemp 44.90;ok
    → ebusd/bai/FlowTemp: value = 44.9
    node temp,21.5
    → node: temp = 21.5
    weather/outTemp_F 70.5
    → weather/outTemp_F: value = 70.5 °F
    room Room 12
    → not understood: Room 12
