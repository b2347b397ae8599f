import { setFlagsFromString } from 'node:v8';

/**
 * V8 trades memory for speed as if it had a server to itself. These are the flags that it still heeds once it has
 * started, so they hold however the command was launched.
 */
const FLAGS = [
  // The young generation would grow to 32 MiB, and gain little: almost nothing that a reading allocates survives.
  '--semi-space-growth-factor=1',
  // At that size, waking other threads costs more than the work that they would share.
  '--no-parallel-scavenge',
  // The old one would grow to as much as four times what is alive before it is collected.
  '--heap-growing-percent=10',
  // The compiler's threads keep as much memory as the largest function that they have had to compile took.
  '--max-inlined-bytecode-size-cumulative=450',
  '--no-turbo-loop-peeling',
];

/** For commands that stay running. Call it before their code is loaded. */
export function keepRuntimeLean(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
