// The real service, with mosquitto and socat.
//   npx tsx scripts/acceptance/endurance.ts kills [--count 200] [--seed 1]
//   npx tsx scripts/acceptance/endurance.ts soak [--count 20000000] [--signals 3]
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runKills } from '../../test/endurance/kills.js';
import { runSoak } from '../../test/endurance/soak.js';
import { bundleCli, ROOT } from '../build/bundle.js';

const MOST_GROWTH = 0.05;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { count: { type: 'string' }, seed: { type: 'string' }, signals: { type: 'string' } },
});

async function kills(cli: string, folder: string): Promise<boolean> {
  const progress = (done: number) => done % 20 === 0 && console.error(`${done} kills`);
  const result = await runKills({
    cli,
    folder,
    kills: Number(values.count ?? 200),
    seed: Number(values.seed ?? 1),
    progress,
  });
  console.log(JSON.stringify(result));
  return result.problems.length === 0;
}

async function soak(cli: string, folder: string): Promise<boolean> {
  const [readings, signals] = [Number(values.count ?? 20_000_000), Number(values.signals ?? 3)];
  const result = await runSoak({ cli, folder, readings, signals, progress: (at) => console.error(JSON.stringify(at)) });
  console.log(JSON.stringify(result));
  return Math.abs(result.growth) <= MOST_GROWTH && result.shed === 0 && result.status === 0;
}

const check = { kills, soak }[positionals[0]];
if (!check) throw new Error('name a check: kills or soak');
// Inside the checkout, where the bundle finds serialport, and on a real disk.
mkdirSync(join(ROOT, 'build'), { recursive: true });
const folder = mkdtempSync(join(ROOT, 'build', 'endurance-'));
try {
  process.exitCode = (await check(await bundleCli(folder), folder)) ? 0 : 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
