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
