import { expect, it } from 'vitest';
import { Trainer } from '../../src/training/trainer.js';
import { Rig } from '../engine/rig.js';
import { press } from './signals.js';

it.each([
  [Infinity, 1],
  [100_000, 0],
])('with %d bytes of the budget left when training ends, %d models are kept', (freeBytes, models) => {
  const trainer = new Trainer([], {});
  const rig = new Rig({}, { addedDetectors: trainer.addedDetectors });
  const { counters } = rig.engine;
  trainer.start(rig.engine, 1);
  let trained = 0;
  for (const force of press(2400)) {
    rig.nowMs += rig.everyMs;
    rig.send({ force }, 'press');
    trainer.review(1);
    const job = trainer.nextJob();
    if (!job) continue;
    let step = job.work.next();
    while (!step.done) step = job.work.next();
    if (step.value) trained++;
    if (step.value) rig.engine.setAside(Math.max(0, counters.budgetBytes - counters.usedBytes - freeBytes));
    job.finish(step.value);
  }
  expect([trained, trainer.status.models]).toEqual([1, models]);
  expect(counters.usedBytes).toBeLessThanOrEqual(counters.budgetBytes);
  trainer.close();
});
