a thermometer among passing gadgets:
  format: bluetooth
  mqtt: |
    home/gw/BTtoMQTT/A4C138000001 {"id":"A4:C1:38:00:00:01","rssi":-70,"distance":3.2,"type":"THB","tempc":4.1,"tempf":39.4,"batt":90}
    → home/gw/BTtoMQTT/A4C138000001: rssi (bookkeeping), distance (bookkeeping), tempc = 4.1 °C, tempf (bookkeeping), batt = 90 %
    home/gw/BTtoMQTT/5A0000000002 {"id":"5A:00:00:00:00:02","mac_type":1,"adv_type":0,"rssi":-80,"txpower":12,"distance":9.1}
    home/gw/BTtoMQTT/5A0000000003 {"id":"5A:00:00:00:00:03","rssi":-80,"type":"AUDIO","batt_case":60}
    espresense/devices/phone/hall {"id":"phone","rssi":-71,"raw":2.9,"distance":2.7,"var":0.2}
    ble/scan {"mac":"5A:00:00:00:00:04","rssi":-80,"manufacturerdata":"4c00","txpower":4}
a sensor of distance that gives its address and signal:
  format: json
  mqtt: |
    tank {"mac":"5A:00:00:00:00:05","rssi":-60,"distance":42}
    → tank: distance = 42
