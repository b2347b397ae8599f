names, units and types come from the birth:
  format: sparkplug
  mqtt: |
    spBv1.0/plant/NBIRTH/edge1 {"metrics":[{"name":"bdSeq","type":"Int64","value":3},{"name":"Node Control/Rebirth","type":"Boolean","value":false}],"seq":0}
    spBv1.0/plant/DBIRTH/edge1/pump7 {"metrics":[{"name":"Flow","alias":5,"type":"Float","value":12.5,"properties":{"engUnit":{"type":"String","value":"L/s"}}},{"name":"Tilt","alias":6,"type":"Int16","value":-3},{"name":"Tag","alias":7,"type":"String","value":"9"}],"timestamp":1772360100000}
    → plant/edge1/pump7: Flow = 12.5 L/s, Tilt = -3 at 2026-03-01T10:15:00Z [on-change]
    spBv1.0/plant/DDATA/edge1/pump7 {"metrics":[{"alias":5,"type":"Float","value":12.9},{"alias":6,"type":"UInt16","value":65531}]}
    → plant/edge1/pump7: Flow = 12.9 L/s, Tilt = -5 [on-change]
    spBv1.0/plant/DDATA/edge1/pump7 {"metrics":[{"alias":5,"type":"Float","value":null}]}
    → plant/edge1/pump7: Flow = missing L/s [on-change]
    spBv1.0/plant/DDATA/edge1/pump7 {"metrics":[{"alias":5,"type":"Float","value":1,"isHistorical":true}]}
    → plant/edge1/pump7: Flow = 1 L/s [stale]
    spBv1.0/plant/NDEATH/edge1 {"metrics":[{"name":"bdSeq","type":"Int64","value":2}]}
    spBv1.0/plant/NDEATH/edge1 {"metrics":[{"name":"bdSeq","type":"Int64","value":3}]}
    → plant/edge1/pump7: Flow = missing L/s, Tilt = missing [on-change]
integers of every width:
  mqtt: |
    spBv1.0/g/NDATA/n {"metrics":[{"name":"a","type":"Int8","value":-128},{"name":"b","type":"Int32","value":-70000},{"name":"c","type":"Int64","value":-5000000000},{"name":"d","type":"UInt32","value":4000000000},{"name":"e","type":"Double","value":0.1},{"name":"f","type":"Boolean","value":true},{"name":"g","type":"DateTime","value":1772360100000}]}
    → g/n: a = -128, b = -70000, c = -5000000000, d = 4000000000, e = 0.1, f = on [on-change]
buffered values, templates and bad quality:
  mqtt: |
    spBv1.0/g/NDATA/n {"metrics":[{"name":"a","type":"Float","value":1,"timestamp":1772360100000},{"name":"a","type":"Float","value":2,"timestamp":1772360101000}]}
    → g/n: a = 1 at 2026-03-01T10:15:00Z [on-change]
    → g/n: a = 2 at 2026-03-01T10:15:01Z [on-change]
    spBv1.0/g/NBIRTH/n {"metrics":[{"name":"Motor","type":"Template","value":{"isDefinition":true,"metrics":[{"name":"rpm","type":"Int32","value":0}]}},{"name":"M1","type":"Template","value":{"templateRef":"Motor","isDefinition":false,"metrics":[{"name":"rpm","type":"Int32","value":1450}]}}]}
    → g/n: M1.rpm = 1450 [on-change]
    spBv1.0/g/NDATA/n {"metrics":[{"name":"a","type":"Float","value":0,"properties":{"Quality":{"type":"Int32","value":500}}}]}
    → g/n: a = missing [on-change]
a missed birth, commands and damage:
  mqtt: |
    spBv1.0/plant/DDATA/edge1/pump7 {"metrics":[{"alias":5,"type":"Float","value":12.9}]}
    → hint: plant/edge1: its metrics have no names until its next Sparkplug birth. Restart it, or set "rebirth: true" on the MQTT input to ask for one.
    → refused: unreadable
    spBv1.0/plant/DCMD/edge1/pump7 {"metrics":[{"name":"Speed","type":"Float","value":5}]}
    spBv1.0/STATE/scada {"online":true,"timestamp":1772360100000}
    spBv1.0/plant/NDATA/edge1 \x12\x06\x0A\xFF\xFF\xFF\xFF\x0F
    → refused: unreadable
a death is told of metrics that came without a birth:
  mqtt: |
    spBv1.0/g/DDATA/n/d {"metrics":[{"name":"a","type":"Float","value":1}]}
    → g/n/d: a = 1 [on-change]
    spBv1.0/g/NDEATH/n {"metrics":[{"name":"bdSeq","type":"Int64","value":7}]}
    → g/n/d: a = missing [on-change]
aliases end with a death:
  mqtt: |
    spBv1.0/g/NBIRTH/n {"metrics":[{"name":"temp","alias":1,"type":"Float","value":20}]}
    → g/n: temp = 20 [on-change]
    spBv1.0/g/NDEATH/n {"metrics":[{"name":"bdSeq","type":"Int64","value":0}]}
    → g/n: temp = missing [on-change]
    spBv1.0/g/NDATA/n {"metrics":[{"alias":1,"type":"Float","value":1450}]}
    → hint: g/n: its metrics have no names until its next Sparkplug birth. Restart it, or set "rebirth: true" on the MQTT input to ask for one.
    → refused: unreadable
aliases hold through the wrap of seq and a late message, but not through a gap:
  mqtt: |
    spBv1.0/g/NBIRTH/n {"metrics":[{"name":"temp","alias":1,"type":"Float","value":20}],"seq":255}
    → g/n: temp = 20 [on-change]
    spBv1.0/g/NDATA/n {"metrics":[{"alias":1,"type":"Float","value":21}],"seq":0}
    → g/n: temp = 21 [on-change]
    spBv1.0/g/DDATA/n/d {"metrics":[{"name":"a","type":"Float","value":1}],"seq":2}
    → g/n/d: a = 1 [on-change]
    +1s spBv1.0/g/NDATA/n {"metrics":[{"alias":1,"type":"Float","value":22}],"seq":1}
    → g/n: temp = 22 [on-change]
    spBv1.0/g/NDATA/n {"metrics":[{"alias":1,"type":"Float","value":23}],"seq":3}
    → g/n: temp = 23 [on-change]
    spBv1.0/g/NDATA/n {"metrics":[{"alias":1,"type":"Float","value":1450}],"seq":1}
    → hint: g/n: its metrics have no names until its next Sparkplug birth. Restart it, or set "rebirth: true" on the MQTT input to ask for one.
    → refused: unreadable
    spBv1.0/g/NDATA/n {"metrics":[{"alias":1,"type":"Float","value":1451}],"seq":2}
    → refused: unreadable
    spBv1.0/g/NBIRTH/n {"metrics":[{"name":"speed","alias":1,"type":"Float","value":1452}],"seq":0}
    → g/n: speed = 1452 [on-change]
    spBv1.0/g/NDATA/n {"metrics":[{"alias":1,"type":"Float","value":1453}],"seq":1}
    → g/n: speed = 1453 [on-change]
