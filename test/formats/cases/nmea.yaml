a fix, no fix, and wind:
  format: nmea
  serial: |
    $GNGGA,101500.00,5130.1200,N,00007.5000,W,1,09,0.9,35.2,M,47.0,M,,*54
    → port: satellites = 9, latitude = 51.502 °, longitude = -0.125 °, hdop = 0.9, altitude = 35.2 m
    $GNGGA,101501.00,,,,,0,00,99.9,,,,,,*45
    → port: satellites = 0, latitude = missing °, longitude = missing °, hdop = missing, altitude = missing m
    $WIMWV,359.0,R,12.4,N,A*1B
    → port: wind.angle = 359 ° (angle), wind.speed = 12.4 kn
other instruments:
  serial: |
    $GPRMC,101500,A,3330.0000,S,15115.0000,E,0.1,,010326,,*2E
    → port: latitude = -33.5 °, longitude = 151.25 °, speed = 0.1 kn
    $WIMDA,29.9,I,1.013,B,12.5,C,,C,80,,,C,,T,,M,,N,,M*25
    → port: air.pressure = 1.013 bar, air.temperature = 12.5 °C, air.humidity = 80 %
    $IIXDR,C,80.5,C,ENGINE,U,12.6,V,BATT*48
    → port: ENGINE = 80.5 °C, BATT = 12.6 V
    $SDDBT,32.8,f,10.0,M,5.5,F*0E
    → port: depth = 10 m
    $GPGSV,3,1,11,03,03,111,00*4A
    → not understood: $GPGSV,3,1,11,03,03,111,00*4A
    $PGRMC,A,218.8,100*3A
    → not understood: $PGRMC,A,218.8,100*3A
damaged and cut sentences:
  serial: |
    $WIMWV,359.0,R,92.4,N,A*1B
    → refused: checksum
    $WIMWV,359.0,R,12
    → refused: checksum
    09,0.9,35.2,M,47.0,M,,*54
    → refused: checksum
    $GNGGA,1015$WIMWV,359.0,R,12.4,N,A*1B
    → port: wind.angle = 359 ° (angle), wind.speed = 12.4 kn
one transducer's temperature and speed:
  serial: |
    $IIXDR,C,80.5,C,ENGINE#0,T,1800,R,ENGINE#0*52
    → port: ENGINE#0 = 80.5 °C, ENGINE#0 (rpm) = 1800 rpm
    $IIXDR,T,1850,R,ENGINE#0*59
    → port: ENGINE#0 (rpm) = 1850 rpm
    $IIXDR,C,81,C,ENGINE#0*5A
    → port: ENGINE#0 = 81 °C
