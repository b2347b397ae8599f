version 4, its other events and its gateways:
  format: chirpstack
  mqtt: |
    application/a1/device/0000000000000001/event/up {"time":"2026-03-01T10:15:00Z","deviceInfo":{"deviceName":"tank"},"dr":3,"fCnt":0,"fPort":2,"object":{"temp":7.8},"rxInfo":[{"rssi":-100,"snr":4}],"txInfo":{"modulation":{"lora":{"spreadingFactor":9}}}}
    → tank: temp = 7.8 at 2026-03-01T10:15:00Z
    application/a1/device/0000000000000001/event/status {"deviceInfo":{"deviceName":"tank"},"margin":7}
    application/a1/device/0000000000000001/command/down {"fPort":2,"object":{"interval":5}}
    eu868/gateway/00000000000000aa/event/stats {"rxPacketsReceived":4}
    application/a2/device/0000000000000002/event/up {"deviceInfo":{"deviceName":"tank"},"fPort":2,"object":{"temp":55}}
    → hint: tank: two senders have this name, so the second is tank (0000000000000002). A mapping's "device" can join or rename them.
    → tank (0000000000000002): temp = 55
version 3, and a device without a codec:
  mqtt: |
    application/1/device/0000000000000003/event/up {"deviceName":"well","devEUI":"AAAAAAAAAAM=","fPort":2,"objectJSON":"{\"level\":1.4}"}
    → well: level = 1.4
    application/1/device/0000000000000004/rx {"deviceName":"gate","fPort":2,"data":"AA=="}
    → hint: gate: its uplinks are not decoded. Give its device profile a codec in ChirpStack.
