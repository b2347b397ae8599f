topics joined into one device:
  options: { mappings: [{ topic: plant/+/+, device: "{2}", prefix: "{3}" }] }
  mqtt: |
    plant/pump1/flow 12
    → pump1: flow = 12
    plant/pump1/motor {"amps":3}
    → pump1: motor.amps = 3
    other/x 1
    → other/x: value = 1
identity from a field:
  options: { mappings: [{ device: "node-{meta.node}" }] }
  mqtt: |
    all {"meta":{"node":7},"temp":20}
    → node-7: temp = 20
    all {"temp":20}
    → refused: unreadable
renaming, scaling, describing and ignoring:
  options:
    mappings:
      - signals: { t1: { name: temperature, scale: 0.1, offset: -40, unit: °C }, pulses: { kind: counter }, rssi: {} }
      - { topic: test/#, ignore: true }
  mqtt: |
    a {"t1":615,"pulses":9,"rssi":-50}
    → a: temperature = 21.5 °C, pulses = 9 (counter), rssi = -50
    test/a {"t1":1}
a format forced on some topics:
  options: { mappings: [{ topic: tele/#, format: json }, { topic: csv, columns: [in, out] }, { topic: b, time: when }] }
  mqtt: |
    tele/a/STATE {"LoadAvg":19}
    → tele/a/STATE: LoadAvg = 19
    csv 4,9
    → csv: in = 4, out = 9
    b {"when":1772360100000,"x":1}
    → b: x = 1 at 2026-03-01T10:15:00Z
