configuration:
  topics:
    name: Topics
    description: The MQTT topics to watch, such as zigbee2mqtt/#. With none, all are watched.
  sensitivity:
    name: Sensitivity
    description: High tells of smaller departures, and raises more false alarms. The default is normal.
  serial_port:
    name: Serial port
    description: A board that prints readings. Never choose your Zigbee or Z-Wave stick.
  baud:
    name: Serial speed
    description: The default is 9600.
  mqtt_url:
    name: Another broker
    description: Such as mqtt://192.168.1.5. Without it, the Mosquitto broker add-on is used and needs no login here.
  mqtt_username:
    name: User name for that broker
  mqtt_password:
    name: Password for that broker
