import { describe, expect, it } from 'vitest';
import { STEPS_PER_SECOND } from '../../src/demo/machine.js';
import { MACHINES } from '../../src/demo/machines/index.js';
import { Plant, settingsFor, stepsUntilAllIsRepaired } from '../../src/demo/plant.js';
import { Engine } from '../../src/engine/engine.js';
import { createMessageDecoder } from '../../src/formats/decoder.js';

/** A repaired machine takes a while to be as it was. */
const AFTERMATH_STEPS = 5 * STEPS_PER_SECOND;
const HEALTHY_STEPS = 120 * STEPS_PER_SECOND;

/** The events about one machine, each with its step, in simulated time. */
function eventsOf(machine) {
  const events = [];
  const engine = new Engine(settingsFor([machine]), {
    onEvent: (event) => events.push({ ...event, step: plant.step }),
  });
  const decoder = createMessageDecoder(
    {},
    { reading: (reading) => engine.ingest(reading), refused: expect.unreachable, hint() {} },
  );
  const now = () => {
    const steadyMs = (plant.step * 1000) / STEPS_PER_SECOND;
    return { timeMs: Date.UTC(2026, 2, 1, 12) + steadyMs, steadyMs };
  };
  const plant = new Plant([machine], {
    message: (topic, text) => decoder.decode({ topic, payload: Buffer.from(text), retained: false, ...now() }),
    story() {},
  });
  while (plant.step < stepsUntilAllIsRepaired(MACHINES) + HEALTHY_STEPS) {
    if (plant.step % STEPS_PER_SECOND === 0) engine.tick(now());
    plant.advance();
  }
  return events;
}

describe.each(MACHINES.map((machine) => [machine.topic, machine]))("the demo's %s", (_topic, machine) => {
  it('has every fault found and then cleared, and nothing else alerts', () => {
    const events = eventsOf(machine);
    const isDuring = ({ startStep, durationSteps }, { step }, graceSteps = 0) =>
      step >= startStep && step < startStep + durationSteps + graceSteps;
    const raised = events.filter(({ event }) => event === 'raised');
    expect(
      raised.filter(({ observed, unit, signals }) => observed !== undefined && !unit && signals[0] !== 'leak'),
    ).toEqual([]);
    const isFound = (fault) =>
      events.some((event) => event.event !== 'cleared' && isDuring(fault, event) && fault.kinds.includes(event.kind));
    const told = (list) => list.map(({ step, event, kind, summary }) => `${step} ${event} ${kind}: ${summary}`);
    const story = told(events).join('\n');
    expect(
      machine.faults.filter((fault) => !isFound(fault)).map((fault) => fault.story),
      story,
    ).toEqual([]);
    expect(
      told(raised.filter((event) => !machine.faults.some((fault) => isDuring(fault, event, AFTERMATH_STEPS)))),
    ).toEqual([]);
    expect(
      events.filter(({ event }) => event === 'cleared'),
      story,
    ).toHaveLength(raised.length);
  });
});

it('the first alert comes within 20 seconds, which leaves 10 for starting', () => {
  expect(eventsOf(MACHINES[0])[0].step).toBeLessThan(20 * STEPS_PER_SECOND);
});
