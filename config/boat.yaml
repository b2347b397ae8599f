# yaml-language-server: $schema=config.schema.json
# NMEA 0183 instruments and a Victron battery monitor, each on its own port.
inputs:
  - type: serial
    path: /dev/serial/by-id/usb-FTDI_NMEA-if00-port0
    baud: 4800
    mappings:
      - device: instruments
  - type: serial
    path: /dev/serial/by-id/usb-VictronEnergy_BV_VE_Direct_cable-if00-port0
    baud: 19200
    mappings:
      - device: battery

rules:
  - device: battery
    signal: SOC
    limit: { min: 40 }
  - device: instruments
    signal: depth
    limit: { min: 2 }
  # A boat is meant to move.
  - signal: "l*itude"
    ignore: true
