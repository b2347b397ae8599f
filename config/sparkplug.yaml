# yaml-language-server: $schema=config.schema.json
# Sparkplug B edge nodes.
mqtt: mqtt://localhost

inputs:
  - type: mqtt
    topics: ["spBv1.0/#"]
    # Nodes that started before driftgate are asked to name their metrics again. This publishes to their NCMD topic.
    rebirth: true
