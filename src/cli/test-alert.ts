import { counted, printable } from '../core/text.js';
import type { TestResult } from '../service/output/test-alert.js';
import { askService, WHERE_FLAGS } from './ask-service.js';
import { parseCall } from './command.js';

const SYNTAX = {
  usage: 'test-alert [options]',
  description: `Has the running service send a plainly marked test through every output, and says what each answered.
The exit status is 1 if any did not take it.`,
  flags: WHERE_FLAGS,
} as const;

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const request = { request: 'command', command: { command: 'test-alert' } } as const;
  const { message, outputs } = await askService<TestResult>(call.flags, request);
  if (!outputs) throw new Error(message);
  const width = Math.max(...outputs.map(({ name }) => name.length));
  for (const { name, ok, answer } of outputs) {
    process.stdout.write(`${name.padEnd(width)}  ${ok ? 'ok    ' : 'FAILED'}  ${printable(answer)}\n`);
  }
  const failedCount = outputs.filter(({ ok }) => !ok).length;
  if (failedCount > 0) throw new Error(`${failedCount} of ${counted(outputs.length, 'output')} did not take the test`);
}
