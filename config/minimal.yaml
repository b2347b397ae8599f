# yaml-language-server: $schema=config.schema.json
# Watches every topic of one broker. The same as: driftgate run --mqtt mqtt://localhost
mqtt: mqtt://localhost
