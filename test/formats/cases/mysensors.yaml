a serial gateway:
  format: mysensors
  serial: |
    0;255;3;0;14;Gateway startup complete.
    → hint: port: its lines are read as MySensors. If they are plain columns, set "format: text".
    12;1;1;0;0;-18.3
    → port/node-12: temperature.1 = -18.3
    12;2;1;0;0;20.1
    → port/node-12: temperature.2 = 20.1
    13;1;1;0;18;412.5
    → port/node-13: energy.1 = 412.5 kWh (counter)
    13;255;3;0;0;87
    → port/node-13: battery = 87 %
    13;3;1;0;45;21
an MQTT gateway:
  mqtt: |
    mygateway1-out/12/1/1/0/1 44
    → mygateway1-out/node-12: humidity.1 = 44 %
    mygateway1-out/12/4/0/0/32 Sink
    mygateway1-out/12/4/1/0/16 1
    → mygateway1-out/node-12: tripped.4 = 1 (switch) [on-change]
    mygateway1-out/12/255/3/0/22 81234
    mygateway1-in/12/5/1/0/2 1
six plain columns, of which one line fits by chance:
  format: text
  serial: |
    512;498;7;0;3;21.5
    → port: value1 = 512, value2 = 498, value3 = 7, value4 = 0, value5 = 3, value6 = 21.5
    12;98;1;0;3;21.5
    → port: value1 = 12, value2 = 98, value3 = 1, value4 = 0, value5 = 3, value6 = 21.5
