nesting, quoted numbers, switches and time:
  format: json
  mqtt: |
    plant/pump1 {"ts":1772360100,"bearing":{"temp":"61.5"},"run":"ON","note":"21.5abc","empty":"","phase":[1,2]}
    → not understood: note: 21.5abc
    → plant/pump1: bearing.temp = 61.5, run = on, phase.0 = 1, phase.1 = 2 at 2026-03-01T10:15:00Z
failed reads:
  mqtt: |
    a {"x":nan,"y":null,"z":"unavailable","w":1e300,"label":"nan or inf","ok":1}
    → a: x = missing, y = missing, z = missing, w = missing, ok = 1
    a {"x":1,
    → refused: unreadable
housekeeping names, and names that only look like it:
  mqtt: |
    a {"id":4,"deviceId":5,"uptime":9,"seq":1,"rssi":-60,"humid":40,"grid":2,"cycle_time":3,"t":21.5}
    → a: humid = 40, grid = 2, cycle_time = 3, t = 21.5
keys that JavaScript treats specially:
  mqtt: |
    a {"__proto__":1,"constructor":2}
    → a: __proto__ = 1, constructor = 2
batches and named lists:
  mqtt: |
    a [{"time":1772360100,"x":1},{"time":1772360101,"x":2}]
    → a: x = 1 at 2026-03-01T10:15:00Z
    → a: x = 2 at 2026-03-01T10:15:01Z
    a {"probes":[{"name":"in","value":4,"unit":"°C"},{"name":"out","value":9}]}
    → a: probes.in.value = 4 °C, probes.out.value = 9
on a port:
  serial: |
    {"temp":21.5,"millis":1200}
    → port: temp = 21.5
numbers with units and commas in strings:
  mqtt: |
    a {"temp":"20.8 °C","hum":"46%","p":"1013,2 hPa","ip":"192.168.1.20","build":"1.2.3","code":"3C"}
    → a: temp = 20.8 °C, hum = 46 %, p = 1013.2 hPa
timestamps that are not the reading's:
  mqtt: |
    a {"x":1,"lastBoot":1771000000,"sunset":1772384400000,"stand":1772360100,"cycle_time":3,"litres":1500000000}
    → a: x = 1, lastBoot (bookkeeping), sunset (bookkeeping), stand (bookkeeping), cycle_time = 3, litres = 1500000000
a list of several senders:
  mqtt: |
    a [{"node":1,"temp":-18},{"node":2,"temp":55}]
    → a/node-1: temp = -18
    → a/node-2: temp = 55
    a [{"node":2,"temp":54},{"node":1,"temp":-17}]
    → a/node-2: temp = 54
    → a/node-1: temp = -17
readings that are sent again:
  mqtt: |
    a [{"time":1772350000,"x":1},{"time":1772350060,"x":2}]
    → a: x = 1 at 2026-03-01T07:26:40Z
    → a: x = 2 at 2026-03-01T07:27:40Z
    a [{"time":1772350060,"x":2},{"time":1772350120,"x":2}]
    → a: x = 2 at 2026-03-01T07:27:40Z [stale]
    → a: x = 2 at 2026-03-01T07:28:40Z
    b {"time":"2026-03-01 09:00:00","x":1}
    → b: x = 1
    b {"time":"2026-03-01 09:00:00","x":1}
    → b: x = 1 [stale]
a clock that stands still, or is set back, hides no reading:
  mqtt: |
    a {"time":1772350000,"x":1}
    → a: x = 1 at 2026-03-01T07:26:40Z
    a {"time":1772350000,"x":2}
    → a: x = 2 at 2026-03-01T07:26:40Z
    a {"time":1772350000,"x":2}
    → a: x = 2 at 2026-03-01T07:26:40Z
    a {"time":1772340000,"x":2}
    → a: x = 2 at 2026-03-01T04:40:00Z
