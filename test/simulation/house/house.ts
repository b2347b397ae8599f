import { Engine } from '../../../src/engine/engine.js';
import { createMessageDecoder } from '../../../src/formats/decoder.js';
import { DEVICES } from './devices.js';
import { DAY, FAULTS, HOUR, START_MS, World } from './world.js';

export const minuteOf = ({ time }) => (Date.parse(time) - START_MS) / 60_000;

/** Plays a broker, as subscribed to with `#`, to a decoder and an engine with default settings. */
export function playBroker(world, devices, days) {
  const [events, storageAlerts, topics] = [[], [], new Set()];
  let [messageCount, peakBytes] = [0, 0];
  const engine = new Engine({ timeZone: 'UTC' }, { onEvent: (event) => events.push(event) });
  const decoder = createMessageDecoder(
    {},
    {
      reading: (reading) => engine.ingest(reading),
      refused: (_, detail) => storageAlerts.push(detail),
      hint: (message) => storageAlerts.push(message),
      unused: (reason, topic, text) => reason === 'unused' && storageAlerts.push(`${topic}: ${text}`),
      inspect: (device) => engine.inspect(device),
    },
  );
  // Left by a device that was thrown away long ago.
  const retained = new Map([['attic/sensor/temperature/state', Buffer.from('71.5')]]);
  for (world.step(); world.minute < days * DAY; world.step()) {
    const now = { timeMs: world.timeMs, steadyMs: world.timeMs - START_MS };
    engine.tick(now);
    if (world.minutesSinceRestart === 0) {
      for (const [topic, payload] of retained) decoder.decode({ topic, payload, retained: true, ...now });
    }
    for (const device of devices) device();
    for (const [order, { topic, payload, retain }] of world.outbox.splice(0).entries()) {
      if (retain) retained.set(topic, payload);
      topics.add(topic);
      messageCount++;
      const delayMs = 20 * order;
      decoder.decode({
        topic,
        payload,
        retained: false,
        timeMs: now.timeMs + delayMs,
        steadyMs: now.steadyMs + delayMs,
      });
    }
    if (world.every(HOUR)) peakBytes = Math.max(peakBytes, engine.counters.usedBytes);
  }
  return { engine, events, storageAlerts, topicCount: topics.size, messageCount, peakBytes };
}

/** Plays 30 days of a small house. */
export function liveInHouse(seed) {
  const world = new World(seed);
  const { engine, events, storageAlerts } = playBroker(
    world,
    DEVICES.map((device) => device(world)),
    30,
  );
  const raised = events.filter(({ event }) => event === 'raised');
  const found = Object.entries(FAULTS).map(([fault, { device, from, minutes }]) => {
    const isOfFault = (event) => event.device === device && minuteOf(event) >= from && minuteOf(event) < from + minutes;
    const event = raised.find(isOfFault);
    return { fault, event, afterMinutes: event && Math.round(minuteOf(event) - from) };
  });
  return {
    engine,
    storageAlerts,
    found,
    others: raised.filter((event) => !found.some((each) => each.event === event)),
  };
}
