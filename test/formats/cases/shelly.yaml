first generation:
  format: shelly
  mqtt: |
    shellies/shelly1pm-A1B2C3/relay/0/power 63.25
    → shelly1pm-A1B2C3: relay.0.power = 63.25 W
    shellies/shelly1pm-A1B2C3/relay/0/energy 48211
    → shelly1pm-A1B2C3: relay.0.energy = 48211 Wmin (counter)
    shellies/shelly1pm-A1B2C3/relay/0 on
    → shelly1pm-A1B2C3: relay.0 = on
    shellies/shelly1pm-A1B2C3/ext_temperature/0 999
    → shelly1pm-A1B2C3: ext_temperature.0 = missing °C
    shellies/em/emeter/1/total 5120.5
    → em: emeter.1.total = 5120.5 Wh (counter)
first generation housekeeping:
  mqtt: |
    shellies/shelly1pm-A1B2C3/online true
    shellies/shelly1pm-A1B2C3/temperature_f 101.2
    shellies/shelly1pm-A1B2C3/ext_temperature_f/0 70.2
    shellies/shelly1pm-A1B2C3/ext_temperatures {"0":{"hwID":"28aa","tC":21.2}}
    shellies/shelly1pm-A1B2C3/relay/0/command on
    shellies/shelly1pm-A1B2C3/input_event/0 {"event":"S","event_cnt":4}
    shellies/shelly1pm-A1B2C3/info {"ram_free":38000}
    shellies/announce {"id":"shelly1pm-A1B2C3","new_fw":false}
later generations:
  format: shelly
  mqtt: |
    shellyplus1pm-a1b2c3/events/rpc {"src":"shellyplus1pm-a1b2c3","method":"NotifyStatus","params":{"ts":1772360100.25,"switch:0":{"id":0,"apower":63.2,"aenergy":{"total":910.5,"by_minute":[1,2,3],"minute_ts":1772360100}}}}
    → shellyplus1pm-a1b2c3: switch:0.apower = 63.2 W, switch:0.aenergy.total = 910.5 Wh (counter) at 2026-03-01T10:15:00.250Z [on-change]
    shellyplus1pm-a1b2c3/status/switch:0 {"id":0,"source":"init","output":true,"temperature":{"tC":41.5,"tF":106.7}}
    → shellyplus1pm-a1b2c3: switch:0.output = on, switch:0.temperature.tC = 41.5 °C [cached]
    shellies/mains/events/rpc {"method":"NotifyFullStatus","params":{"em:0":{"a_act_power":5,"total_current":2},"emdata:0":{"a_total_act_energy":70,"total_act":90},"sys":{"ram_free":1},"cloud":{"connected":true}}}
    → shellies/mains: em:0.a_act_power = 5 W, em:0.total_current = 2 A, emdata:0.a_total_act_energy = 70 Wh (counter), emdata:0.total_act = 90 Wh (counter) [on-change]
later generations' housekeeping:
  mqtt: |
    shellyplus1pm-a1b2c3/online true
    shellyplus1pm-a1b2c3/events/rpc {"method":"NotifyEvent","params":{"ts":1772360100,"events":[{"id":0,"cfg_rev":3}]}}
    shellyplus1pm-a1b2c3/status/sys {"ram_free":150000,"restart_required":false}
    shellyplus1pm-a1b2c3/rpc {"id":1,"method":"Switch.Set","params":{"on":true}}
    shellyplus1pm-a1b2c3/command/switch:0 on
