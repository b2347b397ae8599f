each idx is a device, whose type names its values:
  format: domoticz
  mqtt: |
    domoticz/out {"Battery":255,"RSSI":12,"dtype":"Temp","idx":1,"name":"Freezer","nvalue":0,"svalue1":"-18.3","unit":1}
    → Freezer: temperature = -18.3 °C
    domoticz/out {"Battery":80,"dtype":"Temp + Humidity","idx":2,"name":"Hall","nvalue":0,"svalue1":"20.0","svalue2":"44","svalue3":"1"}
    → Hall: temperature = 20 °C, humidity = 44 %, battery = 80 %
    domoticz/out {"dtype":"General","stype":"kWh","idx":3,"name":"Pump","nvalue":0,"svalue1":"80.0","svalue2":"5200.5"}
    → Pump: power = 80 W, energy = 5200.5 Wh (counter)
    domoticz/out {"dtype":"Humidity","idx":4,"name":"Cellar","nvalue":71,"svalue1":"3"}
    → Cellar: humidity = 71 %
    domoticz/out {"dtype":"Wind","idx":5,"name":"Vane","nvalue":0,"svalue1":"350","svalue2":"N","svalue3":"31","svalue4":"55","svalue5":"8.1","svalue6":"6"}
    → Vane: wind_direction = 350 ° (angle), wind_speed = 3.1 m/s, wind_gust = 5.5 m/s, temperature = 8.1 °C
    domoticz/out {"dtype":"Light/Switch","stype":"Switch","switchType":"Smoke Detector","idx":6,"name":"Loft","nvalue":1,"svalue1":"0"}
    → Loft: smoke = on [on-change]
    domoticz/out {"dtype":"General","stype":"Custom Sensor","idx":7,"name":"Tank","nvalue":0,"svalue1":"1.42"}
    → Tank: value = 1.42
    domoticz/out {"dtype":"Thermostat","stype":"SetPoint","idx":8,"name":"Living","nvalue":0,"svalue1":"21"}
two devices of one name:
  mqtt: |
    domoticz/out {"dtype":"Temp","idx":1,"name":"Unknown","nvalue":0,"svalue1":"-18.3"}
    → Unknown: temperature = -18.3 °C
    domoticz/out {"dtype":"Temp","idx":2,"name":"Unknown","nvalue":0,"svalue1":"55"}
    → hint: Unknown: two senders have this name, so the second is Unknown (idx 2). A mapping's "device" can join or rename them.
    → Unknown (idx 2): temperature = 55 °C
what sensors send in, unless it comes out again:
  mqtt: |
    domoticz/in {"idx":5,"nvalue":0,"svalue":"20.9;76.9"}
    → domoticz/in/idx-5: value1 = 20.9, value2 = 76.9
    domoticz/in {"command":"switchlight","idx":6,"switchcmd":"On"}
    domoticz/out {"dtype":"Temp","idx":7,"name":"Shed","nvalue":0,"svalue1":"4"}
    → Shed: temperature = 4 °C
    domoticz/in {"idx":7,"nvalue":0,"svalue":"4"}
a mapping that names the payload's own fields:
  options: { mappings: [{ device: "{name}", signals: { svalue1: { name: temp } } }] }
  mqtt: |
    domoticz/out {"name":"Hall","idx":1,"svalue1":"20.5","nvalue":0}
    → Hall: idx = 1, temp = 20.5, nvalue = 0
