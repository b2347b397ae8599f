nesting, quoted numbers, switches and time:
  format: json
  mqtt: |
    plant/pump1 {"ts":1772360100,"bearing":{"temp":"61.5"},"run":"ON","note":"21.5abc","empty":"","phase":[1,2]}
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
