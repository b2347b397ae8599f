// Runs the seeded simulation of test/simulation.
//   npx tsx scripts/simulate.ts [--seed FIRST] [--seeds COUNT] [--days N] [--trace]
//   npx tsx scripts/simulate.ts --planted      shows that it catches each planted bug
import { parseArgs } from 'node:util';
import { bundleSimulation, huntFor, PLANTED_BUGS } from '../test/simulation/planted-bugs.js';

const { values } = parseArgs({
  options: {
    seed: { type: 'string' },
    seeds: { type: 'string' },
    days: { type: 'string' },
    trace: { type: 'boolean' },
    planted: { type: 'boolean' },
  },
});

async function runSeeds(first: number, count: number): Promise<number> {
  const simulate = await bundleSimulation();
  const days = values.days === undefined ? undefined : Number(values.days);
  const totals: Record<string, number> = {};
  let failures = 0;
  for (let seed = first; seed < first + count; seed++) {
    try {
      const tally = await simulate({ seed, days, trace: values.trace ? console.log : undefined });
      for (const [what, times] of Object.entries(tally)) totals[what] = (totals[what] ?? 0) + times;
    } catch (error) {
      failures++;
      console.log(values.trace ? error : (error as Error).message);
    }
    if ((seed - first + 1) % 100 === 0) console.error(`${seed - first + 1} seeds, ${failures} failed`);
  }
  const cpuSeconds = Math.round((process.cpuUsage().user + process.cpuUsage().system) / 1e6);
  console.log(JSON.stringify({ seeds: count, failures, cpuSeconds, ...totals }));
  return failures;
}

async function huntPlantedBugs(): Promise<number> {
  let missed = 0;
  for (const bug of Object.keys(PLANTED_BUGS)) {
    const failure = await huntFor(bug, Number(values.seeds ?? 200));
    if (failure === undefined) missed++;
    console.log(`${bug}: ${failure?.slice(0, 100) ?? 'MISSED'}`);
  }
  return missed;
}

const failures = values.planted
  ? await huntPlantedBugs()
  : await runSeeds(Number(values.seed ?? 1), Number(values.seeds ?? (values.seed ? 1 : 2000)));
process.exitCode = failures > 0 ? 1 : 0;
