measurements and alarms, and the rest:
  format: victron
  mqtt: |
    N/0a0b/battery/1/Dc/0/Voltage {"value":13.2}
    → N/0a0b/battery/1/Dc/0/Voltage: value = 13.2 V
    N/0a0b/vebus/276/Ac/Out/L1/P {"value":410}
    → N/0a0b/vebus/276/Ac/Out/L1/P: value = 410 W [on-change]
    N/0a0b/grid/30/Ac/Energy/Forward {"value":812.4}
    → N/0a0b/grid/30/Ac/Energy/Forward: value = 812.4 kWh (counter) [on-change]
    N/0a0b/battery/1/Soc {"value":null}
    → N/0a0b/battery/1/Soc: value = missing % [on-change]
    N/0a0b/battery/1/Alarms/LowVoltage {"value":2}
    → N/0a0b/battery/1/Alarms/LowVoltage: value = on [on-change]
    N/0a0b/tank/20/Level {"value":61,"min":0,"max":100}
    → N/0a0b/tank/20/Level: value = 61 %, min (setting), max (setting) [on-change]
    N/0a0b/settings/0/Settings/S0 {"value":2,"min":0,"max":9,"default":3}
    N/0a0b/battery/1/History/DeepestDischarge {"value":-80}
    N/0a0b/battery/1/ProductId {"value":41865}
    N/0a0b/battery/1/Info/MaxChargeCurrent {"value":50}
    N/0a0b/heartbeat {"value":1772360100}
    W/0a0b/vebus/276/Mode {"value":3}
a setting that is asked for:
  options: { housekeeping: ["*/S0"] }
  mqtt: |
    N/0a0b/settings/0/Settings/S0 {"value":2}
    → N/0a0b/settings/0/Settings/S0: value = 2 [on-change]
    N/0a0b/settings/0/Settings/S1 {"value":2}
