// A large home's broker for 30 days, with every dialect and five faults: tsx scripts/acceptance/home-broker.ts [SEED...]
import { formatBytes } from '../../src/core/text.js';
import { alertLine } from '../../src/formats/alert-text.js';
import { liveInLargeHome } from '../../test/simulation/house/broker.js';
import { countArguments } from '../support.js';

const DAYS = 30;
const MOST_OTHERS_A_WEEK = 2;

for (const seed of process.argv.length > 2 ? countArguments() : [1]) {
  const { engine, found, others, deviceCount, topicCount, messageCount, peakBytes } = liveInLargeHome(seed, DAYS);
  const { budgetBytes } = engine.counters;
  const othersAWeek = (7 * others.length) / DAYS;
  console.log(`seed ${seed}: ${deviceCount} devices, ${topicCount} topics, ${messageCount} messages`);
  console.log(`  at most ${formatBytes(peakBytes)} of ${formatBytes(budgetBytes)}`);
  for (const { fault, reports, afterMinutes } of found) {
    console.log(`  ${fault}: ${reports.length > 0 ? `${reports.length} report, after ${afterMinutes} min` : 'MISSED'}`);
    for (const event of reports) console.log(`    ${alertLine(event)}`);
  }
  console.log(`  ${others.length} other alerts, ${othersAWeek.toFixed(1)} a week`);
  for (const event of others) console.log(`    ${alertLine(event)} {${event.detectors}}`);
  const isEachOnce = found.every(({ reports }) => reports.length === 1);
  if (!isEachOnce || peakBytes > budgetBytes / 2 || othersAWeek > MOST_OTHERS_A_WEEK) process.exitCode = 1;
}
