telegrams, a gas meter that is read less often, and a flipped digit:
  format: dsmr
  serial: |
    1-0:32.7.0(230.9*V)
    !1A2B
    /XMP5\2TEST-0001\r\n\r\n1-3:0.2.8(50)\r\n0-0:1.0.0(260301111500W)\r\n0-0:96.1.1(4530303030)\r\n1-0:1.8.1(001200.000*kWh)\r\n0-0:96.14.0(0001)\r\n1-0:1.7.0(00.382*kW)\r\n1-0:99.97.0(1)(0-0:96.7.19)(260101120000W)(0000000240*s)\r\n1-0:32.7.0(230.9*V)\r\n0-1:24.1.0(003)\r\n0-1:24.2.1(260301111000W)(00412.345*m3)\r\n!988A
    → port: energy_delivered_tariff1 = 1200 kWh (counter), power_delivered = 0.382 kW, voltage_l1 = 230.9 V, gas = 412.345 m³ (counter)
    /XMP5\2TEST-0001\r\n\r\n1-3:0.2.8(50)\r\n0-0:1.0.0(260301111500W)\r\n0-0:96.1.1(4530303030)\r\n1-0:1.8.1(001200.001*kWh)\r\n0-0:96.14.0(0001)\r\n1-0:1.7.0(00.382*kW)\r\n1-0:99.97.0(1)(0-0:96.7.19)(260101120000W)(0000000240*s)\r\n1-0:32.7.0(230.9*V)\r\n0-1:24.1.0(003)\r\n0-1:24.2.1(260301111000W)(00412.345*m3)\r\n!9863
    → port: energy_delivered_tariff1 = 1200.001 kWh (counter), power_delivered = 0.382 kW, voltage_l1 = 230.9 V
    /XMP5\2TEST-0001\r\n\r\n1-3:0.2.8(50)\r\n0-0:1.0.0(260301111500W)\r\n0-0:96.1.1(4530303030)\r\n1-0:1.8.1(001200.002*kWh)\r\n0-0:96.14.0(0001)\r\n1-0:1.7.0(09.382*kW)\r\n1-0:99.97.0(1)(0-0:96.7.19)(260101120000W)(0000000240*s)\r\n1-0:32.7.0(230.9*V)\r\n0-1:24.1.0(003)\r\n0-1:24.2.1(260301111500W)(00412.360*m3)\r\n!F914
    → refused: checksum
    /XMP5\2TEST-0001\r\n\r\n1-3:0.2.8(50)\r\n0-0:1.0.0(260301111500W)\r\n0-0:96.1.1(4530303030)\r\n1-0:1.8.1(001200.003*kWh)\r\n0-0:96.14.0(0001)\r\n1-0:1.7.0(00.382*kW)\r\n1-0:99.97.0(1)(0-0:96.7.19)(260101120000W)(0000000240*s)\r\n1-0:32.7.0(230.9*V)\r\n0-1:24.1.0(003)\r\n0-1:24.2.1(260301111500W)(00412.360*m3)\r\n!F9FD
    → port: energy_delivered_tariff1 = 1200.003 kWh (counter), power_delivered = 0.382 kW, voltage_l1 = 230.9 V, gas = 412.36 m³ (counter)
    /XMP5\2TEST-0001\r\n\r\n1-0:1.7.0(00.382*kW)\r\n!
    → refused: checksum
DSMR 2.2, which has no checksum and gives the gas on the next line:
  serial: |
    /KMP5 TEST\r\n\r\n1-0:1.8.2(26000.774*kWh)\r\n0-0:17.0.0(999*A)\r\n0-1:24.3.0(260301110000)(08)(60)(1)(0-1:24.2.1)(m3)\r\n(02500.782)\r\n!
    → port: energy_delivered_tariff2 = 26000.774 kWh (counter), 17.0.0 (bookkeeping), gas = 2500.782 m³ (counter)
passed on over MQTT:
  mqtt: |
    p1/raw /XMP5\2TEST-0001\r\n\r\n1-0:2.7.0(01.500*kW)\r\n!8B50
    → p1/raw: power_returned = 1.5 kW
