/** The CPU time that each of `count` calls takes. Unlike wall time, it holds on a busy machine. */
export function cpuMicroseconds(work: (step: number) => unknown, count = 1): number {
  const start = process.cpuUsage();
  for (let step = 0; step < count; step++) work(step);
  const { user, system } = process.cpuUsage(start);
  return (user + system) / count;
}
