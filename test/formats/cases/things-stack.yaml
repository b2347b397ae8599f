uplinks:
  format: things-stack
  mqtt: |
    v3/farm@ttn/devices/tank-4/up {"end_device_ids":{"device_id":"tank-4"},"received_at":"2026-03-01T10:15:00.123456789Z","uplink_message":{"f_cnt":912,"f_port":2,"decoded_payload":{"level":1.42},"rx_metadata":[{"rssi":-109,"snr":-3.5}]}}
    → tank-4: level = 1.42 at 2026-03-01T10:15:00.123Z
    v3/farm@ttn/devices/tank-4/up {"end_device_ids":{"device_id":"tank-4"},"received_at":"2026-03-01T10:15:00.123456789Z","uplink_message":{"f_cnt":912,"decoded_payload":{"level":1.42}}}
    → tank-4: level = 1.42 at 2026-03-01T10:15:00.123Z [stale]
    v3/farm@ttn/devices/tank-4/join {"end_device_ids":{"device_id":"tank-4"},"join_accept":{"pending_session":true}}
    v3/farm@ttn/devices/tank-4/down/push {"downlinks":[{"f_port":15,"confirmed":true}]}
no formatter is mentioned once:
  mqtt: |
    v3/farm@ttn/devices/tank-5/up {"end_device_ids":{"device_id":"tank-5"},"uplink_message":{"f_port":2,"frm_payload":"AQI="}}
    → hint: tank-5: its uplinks are not decoded. Give it a payload formatter in The Things Stack.
    v3/farm@ttn/devices/tank-5/up {"end_device_ids":{"device_id":"tank-5"},"uplink_message":{"f_port":2,"frm_payload":"AQI="}}
radio figures that are asked for:
  options: { housekeeping: [rssi] }
  mqtt: |
    v3/farm@ttn/devices/tank-4/up {"end_device_ids":{"device_id":"tank-4"},"uplink_message":{"decoded_payload":{"level":1},"rx_metadata":[{"rssi":-109,"snr":-3.5}]}}
    → tank-4: level = 1, rssi = -109
