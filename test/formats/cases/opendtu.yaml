an inverter, the totals and the DTU:
  format: opendtu
  mqtt: |
    solar/114100000001/0/power 294.6
    → solar/114100000001/0/power: value = 294.6 W
    solar/114100000001/1/yieldday 812
    → solar/114100000001/1/yieldday: value = 812 Wh (counter)
    solar/ac/yieldtotal 410.2
    → solar/ac/yieldtotal: value = 410.2 kWh (counter)
    solar/114100000001/0/efficiency 95.1
    solar/114100000001/status/last_update 1772409600
    solar/114100000001/status/limit_relative 100
    solar/114100000001/radio/tx_request 5120
    solar/dtu/heap/free 120000
