// Simulated sites, whose summaries are made by the gateway's own sampler, clustering and AnyFI.
import { NamedBatch } from '../../src/algorithms/anytime/named-batch.js';
import { Random } from '../../src/algorithms/common/random.js';
import { Merger } from '../../src/fleet/merger.js';
import { decodeMessage, encodeMessage, summarySchema } from '../../src/fleet/messages.js';
import { Sampler } from '../../src/fleet/sampler.js';
import { statesOf } from '../../src/fleet/states.js';

export const EVERY_MS = 300_000;
const FIRST_BATCH = 6_000_000;
export const PUMPS = { name: 'pumps', signals: ['current', 'temp', 'vibration'], units: ['A', '°C', 'mm/s'] };
const NOISES = [0.2, 0.5, 0.1];
const STEPS = [0.01, 0.1, 0.01];
const [IDLE, RUNNING] = [
  [0.5, 40, 0.3],
  [12, 60, 2.5],
];

/** Pumps that run two thirds of the time, in spells of about five minutes, and differ by `spread` times their noise. */
export function simulatedSite(name, seed, { pumps = 1, spread = 1, readings = 60 } = {}) {
  const random = new Random(seed);
  const sampler = new Sampler(3, seed);
  const devices = Array.from({ length: pumps }, (_, index) => ({
    name: `plant/pump${index + 1}`,
    offsets: NOISES.map((noise) => spread * noise * random.normal()),
    isRunning: random.uniform() < 2 / 3,
  }));
  const site = {
    name,
    /** Added to the first pump's signals. */
    fault: [0, 0, 0],
    /** What fires in one slot. */
    slot: (_random: Random): string[] => [],
    summary(batch, slots = new NamedBatch()) {
      const states = devices.map((device, index) => {
        for (let reading = 0; reading < readings; reading++) {
          if (random.uniform() * readings < (device.isRunning ? 1 : 2)) device.isRunning = !device.isRunning;
          const values = Float64Array.from(device.isRunning ? RUNNING : IDLE, (level, axis) => {
            const value = level + device.offsets[axis] + NOISES[axis] * random.normal();
            return STEPS[axis] * Math.round((value + (index === 0 ? site.fault[axis] : 0)) / STEPS[axis]);
          });
          sampler.update({ values });
        }
        return { name: device.name, steps: STEPS, states: statesOf(sampler.take([0, 1, 2]), STEPS) };
      });
      slots.clear();
      for (let slot = 0; slot < 10; slot++) slots.update(site.slot(random));
      const groups = [{ ...PUMPS, devices: states }];
      return { from: name, batch, everyMs: EVERY_MS, library: 256, groups, patterns: slots.summarise(128) };
    },
  };
  return site;
}

/** A merger with a clock of its own, fed through the wire format. */
export function mergerRig(settings = {}, saved = undefined) {
  const open = new Map();
  const raised = [];
  const listener = {
    raise(key, alert) {
      if (!open.has(key)) raised.push(alert);
      open.set(key, open.get(key) ?? alert);
    },
    clear: (key) => void open.delete(key),
    share: (_group, _sightings) => {},
  };
  const firstBatch = saved?.openBatch ?? FIRST_BATCH;
  const options = { everyMs: EVERY_MS, tolerance: 1, slabs: 1, maxGateways: 2000, ...settings };
  const timeOf = (batch) => (batch + 1.5) * options.everyMs;
  const merger = new Merger(options, listener, timeOf(firstBatch), saved);
  merger.tick(timeOf(firstBatch), true);
  const rig = {
    merger,
    listener,
    open,
    raised,
    batch: firstBatch,
    send(message) {
      const payload = Buffer.from(typeof message === 'string' ? message : encodeMessage(message));
      return merger.receive(decodeMessage(payload, summarySchema), payload.length);
    },
    close: (isListening = true) => merger.tick(timeOf(++rig.batch), isListening),
    run(sites, batches, change = (summary) => summary) {
      for (let left = batches; left > 0; left--) {
        for (const site of sites) rig.send(change(site.summary(rig.batch)));
        rig.close();
      }
    },
  };
  return rig;
}
