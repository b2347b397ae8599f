a battery monitor's two blocks:
  format: ve-direct
  serial: |
    \r\nV\t12840\r\nI\t-350\r\nSOC\t876\r\nTTG\t-1\r\nChecksum\t\xF3
    → port: V = 12.84 V, I = -0.35 A, SOC = 87.6 %
    \r\nH1\t-5000\r\nH9\t86400\r\nH18\t1234\r\nChecksum\t\xE4
    → port: H18 = 12.34 kWh (counter)
    \r\nPID\t0x203\r\nT\t---\r\nAlarm\tOFF\r\nFW\t0308\r\nChecksum\t\x08
    → port: T = missing °C, Alarm = off
checksums that are CR, LF and a colon:
  serial: |
    \r\nV\t12000\r\nI\t99\r\nFW\t159\r\nChecksum\t\x0D
    → port: V = 12 V, I = 0.099 A
    \r\nV\t12000\r\nI\t106\r\nPID\t0x203\r\nChecksum\t\x0A
    → port: V = 12 V, I = 0.106 A
    \r\nV\t12000\r\nI\t16\r\nPID\t0x203\r\nChecksum\t\x3A
    → port: V = 12 V, I = 0.016 A
a HEX message cuts in, and a block is damaged:
  serial: |
    \r\nV\t128:A0102000543\n40\r\nPPV\t55\r\nChecksum\t\xB8
    → port: V = 12.84 V, PPV = 55 W
    \r\nV\t12840\r\nChecksum\t\x39
    → refused: checksum
    \r\nV\t12850\r\nChecksum\t\x37
    → port: V = 12.85 V
a block in a message:
  mqtt: |
    solar \r\nV\t12840\r\nChecksum\t\x38
    → solar: V = 12.84 V
