blueprint:
  name: driftgate incident on a phone
  description: Sends driftgate's incidents to the Home Assistant app, with an Acknowledge button. It needs driftgate's `mqtt` output, which is on by default.
  domain: automation
  homeassistant:
    min_version: 2024.10.0
  input:
    phone:
      name: Phone
      selector:
        device:
          filter:
            integration: mobile_app
    least_severity:
      name: Least severity
      default: warning
      selector:
        select:
          options: [warning, critical]

mode: queued
max: 200

variables:
  least_severity: !input least_severity

triggers:
  - id: event
    trigger: mqtt
    topic: driftgate/+/alerts/#
    qos: 1
  - id: button
    trigger: event
    event_type: mobile_app_notification_action

actions:
  - choose:
      - alias: The button was pressed
        conditions: "{{ trigger.id == 'button' and trigger.event.data.get('action', '').startswith('DRIFTGATE_ACKNOWLEDGE/') }}"
        sequence:
          - action: mqtt.publish
            data:
              topic: "driftgate/{{ trigger.event.data.action.split('/')[1] }}/command"
              payload: "{{ {'command': 'acknowledge', 'id': trigger.event.data.action.split('/')[2]} | to_json }}"
              qos: 1

      - alias: An incident began, or is critical and has changed
        conditions: >-
          {% set e = trigger.payload_json if trigger.id == 'event' else {} %}
          {{ e.get('severity') in [least_severity, 'critical'] and not e.get('acknowledged')
             and (e.event == 'raised' or e.event == 'updated' and e.severity == 'critical') }}
        sequence:
          - domain: mobile_app
            type: notify
            device_id: !input phone
            # Android reads HTML in a notification.
            title: "{{ trigger.payload_json.severity | capitalize }}: {{ trigger.payload_json.device | replace('<', '‹') }}"
            message: &message >-
              {{ trigger.payload_json.summary | replace('<', '‹') }}
              ({{ as_timestamp(trigger.payload_json.time) | timestamp_custom('%a %H:%M') }})
            data:
              # One with the same tag is replaced, and on Android without a sound.
              tag: &tag "driftgate-{{ trigger.payload_json.id }}-{{ trigger.payload_json.severity }}"
              alert_once: true
              group: driftgate
              channel: "driftgate {{ trigger.payload_json.severity }}"
              priority: high
              ttl: 0
              push:
                interruption-level: "{{ 'time-sensitive' if trigger.payload_json.severity == 'critical' else 'active' }}"
              actions:
                - title: Acknowledge
                  action: "DRIFTGATE_ACKNOWLEDGE/{{ trigger.topic.split('/')[1] }}/{{ trigger.payload_json.id }}"

      - alias: It was acknowledged, or has ended
        conditions: >-
          {% set e = trigger.payload_json if trigger.id == 'event' else {} %}
          {{ e.get('severity') in [least_severity, 'critical'] and not e.get('details', {}).get('test')
             and (e.event == 'cleared' or e.get('acknowledged', false)) }}
        sequence:
          - domain: mobile_app
            type: notify
            device_id: !input phone
            title: >-
              {{ trigger.payload_json.get('reason', 'acknowledged') | replace('accepted', 'still changed') | capitalize }}:
              {{ trigger.payload_json.device | replace('<', '‹') }}
            message: *message
            data:
              tag: *tag
              group: driftgate
              channel: driftgate updates
              importance: low
              push:
                interruption-level: passive
