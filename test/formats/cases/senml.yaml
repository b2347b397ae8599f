base fields hold until they are replaced:
  format: senml
  mqtt: |
    plant [{"bn":"pump7/","bt":1772360100,"bu":"Cel","n":"bearing","v":61.2},{"n":"bearing","t":10,"v":61.4},{"n":"run","vb":true},{"bn":"pump8/","bv":100,"n":"speed","u":"1/min","v":5},{"n":"note","vs":"12"}]
    → pump7: bearing = 61.2 °C, run = on at 2026-03-01T10:15:00Z
    → pump8: speed = 105 1/min at 2026-03-01T10:15:00Z
    → pump7: bearing = 61.4 °C at 2026-03-01T10:15:10Z
relative times, sums, and no base name:
  mqtt: |
    meter [{"n":"power","u":"W","v":7,"s":900},{"n":"power","u":"W","t":-5,"v":6}]
    → meter: power = 6 W at 2026-03-01T10:15:05Z
    → meter: power = 7 W, power.sum = 900 (counter)
records without names:
  mqtt: |
    a [{"bn":"probe","u":"Cel","v":20}]
    → probe: value = 20 °C
    a [{"bn":"buoy","bu":"%RH","v":20},{"u":"lat","v":60.1}]
    → buoy: %RH = 20 %, lat = 60.1 lat
a label that must be understood:
  mqtt: |
    a [{"n":"x","v":1,"secret_":2}]
    → refused: unreadable
one base name on two topics:
  mqtt: |
    cellar [{"bn":"board/","n":"temp","v":-18}]
    → board: temp = -18
    boiler [{"bn":"board/","n":"temp","v":55}]
    → hint: board: two senders have this name, so the second is boiler/board. A mapping's "device" can join or rename them.
    → boiler/board: temp = 55
    cellar [{"bn":"board/","n":"temp","v":-17}]
    → board: temp = -17
