# yaml-language-server: $schema=config.schema.json
# A board that prints lines such as "21.5,44,512". Labelled lines ("temp:21.5") and JSON need no `columns`.
inputs:
  - type: serial
    path: /dev/serial/by-id/usb-Arduino_Uno-if00
    baud: 115200
    columns: [temperature, humidity, soil]
    mappings:
      - device: greenhouse
        signals:
          temperature: { unit: °C }
          soil: { scale: 0.09775, unit: "%" }
