escapes, types and nanoseconds:
  format: influx
  mqtt: |
    metrics pump,unit=7,site=north\ yard flow=12.5,starts=42i,ok=t,note="a, b=c \"x\"" 1772360100000000000
    → pump,site=north yard,unit=7: flow = 12.5, starts = 42, ok = on at 2026-03-01T10:15:00Z
many lines, comments and a bad line:
  mqtt: |
    metrics # hourly\ntank,n=1 level=2 1772360100\ntank,n=1 temp=-4e-1 1772360100\r\ntank,n=2 level=\ntank,n=3 level=3u\n
    → tank,n=1: level = 2, temp = -0.4 at 2026-03-01T10:15:00Z
    → tank,n=3: level = 3
    → refused: unreadable
without tags the topic tells senders apart:
  mqtt: |
    room1 climate temp=20
    → room1/climate: temp = 20
    room2/climate climate temp=21
    → room2/climate: temp = 21
a tag names the device:
  options: { mappings: [{ device: "{measurement}{unit}" }] }
  mqtt: |
    metrics pump,unit=7,host=a flow=1
    → pump7: flow = 1
on a port:
  serial: |
    pump,unit=7 flow=1
    → pump,unit=7: flow = 1
    Soil moisture=41
    → port: Soil moisture = 41
