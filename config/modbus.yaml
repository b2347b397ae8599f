# yaml-language-server: $schema=config.schema.json
# An Eastron SDM120 meter on an RS-485 adapter, and a controller over TCP. Take addresses from your device's manual.
inputs:
  - type: modbus
    path: /dev/serial/by-id/usb-FTDI_RS485-if00-port0
    baud: 2400
    pause: 100ms
    devices:
      - name: meter
        unitId: 1
        registers:
          - { name: voltage, table: input, address: 0, type: float32, unit: V }
          - { name: current, table: input, address: 6, type: float32, unit: A }
          - { name: power, table: input, address: 12, type: float32, unit: W }
          - { name: energy, table: input, address: 342, type: float32, unit: kWh, kind: counter }
  - type: modbus
    host: chiller.example.org
    every: 5s
    devices:
      - name: chiller
        order: CDAB
        registers:
          - { name: supply, address: 100, type: int16, scale: 0.1, unit: °C }
          - { name: runHours, address: 102, type: uint32, kind: counter }
          - { name: alarm, address: 104, bit: 0 }
          - { name: compressor, table: coil, address: 0 }
