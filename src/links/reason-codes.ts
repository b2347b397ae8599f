/** The failures in section 2.4 of MQTT 5, from 128 on. */
const REASONS = [
  'unspecified error',
  'malformed packet',
  'protocol error',
  'implementation specific error',
  'unsupported protocol version',
  'client identifier not valid',
  'bad user name or password',
  'not authorized',
  'server unavailable',
  'server busy',
  'banned',
  'server shutting down',
  'bad authentication method',
  'keep alive timeout',
  'session taken over',
  'topic filter invalid',
  'topic name invalid',
  'packet identifier in use',
  'packet identifier not found',
  'receive maximum exceeded',
  'topic alias invalid',
  'packet too large',
  'message rate too high',
  'quota exceeded',
  'administrative action',
  'payload format invalid',
  'retain not supported',
  'QoS not supported',
  'use another server',
  'server moved',
  'shared subscriptions not supported',
  'connection rate exceeded',
  'maximum connect time',
  'subscription identifiers not supported',
  'wildcard subscriptions not supported',
] as const;
const FIRST_FAILURE = 128;

/** The return codes of a CONNACK in MQTT 3.1.1, from 1 on. */
const OLD_REASONS = [
  'unsupported protocol version',
  'client identifier not valid',
  'server unavailable',
  'bad user name or password',
  'not authorized',
] as const;

export type Reason = (typeof REASONS)[number] | 'normal disconnection' | `code ${number}`;

export function reasonOf(code: number): Reason {
  if (code === 0) return 'normal disconnection';
  return OLD_REASONS[code - 1] ?? REASONS[code - FIRST_FAILURE] ?? `code ${code}`;
}

const OBJECTIONS: readonly Reason[] = [
  'unspecified error',
  'malformed packet',
  'protocol error',
  'implementation specific error',
  'not authorized',
  'topic name invalid',
  'packet too large',
  'payload format invalid',
  'retain not supported',
  'QoS not supported',
];

/** Whether the broker may have objected to a message or a will, rather than to the moment or the client. */
export function isObjection(reason: Reason): boolean {
  return OBJECTIONS.includes(reason);
}
