import { Engine } from '../../../src/engine/engine.js';
import { createMessageDecoder } from '../../../src/formats/decoder.js';
import { DEVICES } from './devices.js';
import { DAY, FAULTS, START_MS, World } from './world.js';

/** Plays 30 days of a house's broker, as subscribed to with `#`, to a decoder and an engine with default settings. */
export function liveInHouse(seed) {
  const world = new World(seed);
  const devices = DEVICES.map((device) => device(world));
  const [raised, troubles] = [[], []];
  const engine = new Engine(
    { timeZone: 'UTC' },
    { onEvent: (event) => event.event === 'raised' && raised.push(event) },
  );
  const decoder = createMessageDecoder(
    {},
    {
      reading: (reading) => engine.ingest(reading),
      refused: (_, detail) => troubles.push(detail),
      hint: (message) => troubles.push(message),
    },
  );
  // Left by a device that was thrown away long ago.
  const retained = new Map([['attic/sensor/temperature/state', Buffer.from('71.5')]]);
  for (world.step(); world.minute < 30 * DAY; world.step()) {
    const now = { timeMs: world.timeMs, steadyMs: world.timeMs - START_MS };
    engine.tick(now);
    if (world.minutesSinceRestart === 0) {
      for (const [topic, payload] of retained) decoder.decode({ topic, payload, retained: true, ...now });
    }
    for (const device of devices) device();
    for (const [order, { topic, payload, retain }] of world.outbox.splice(0).entries()) {
      if (retain) retained.set(topic, payload);
      const delayMs = 20 * order;
      decoder.decode({
        topic,
        payload,
        retained: false,
        timeMs: now.timeMs + delayMs,
        steadyMs: now.steadyMs + delayMs,
      });
    }
  }
  const minuteOf = ({ time }) => (Date.parse(time) - START_MS) / 60_000;
  const found = Object.entries(FAULTS).map(([fault, { device, from, minutes }]) => {
    const isOfFault = (event) => event.device === device && minuteOf(event) >= from && minuteOf(event) < from + minutes;
    const event = raised.find(isOfFault);
    return { fault, event, afterMinutes: event && Math.round(minuteOf(event) - from) };
  });
  return { engine, troubles, found, others: raised.filter((event) => !found.some((each) => each.event === event)) };
}
