import * as z from 'zod';
import { printable } from '../core/text.js';
import { alertLine } from '../formats/alert-text.js';
import type { Output, OutputDefinition } from './output.js';
import { routingShape } from './routing.js';

const options = z
  .strictObject({
    type: z.literal('stdout'),
    format: z.enum(['text', 'jsonl']).optional().describe('Default: `text` on a terminal, else `jsonl`.'),
    ...routingShape,
  })
  .describe('Prints each event as one line of standard output.');

export const stdoutOutput: OutputDefinition<typeof options> = {
  options,
  async open({ format = process.stdout.isTTY ? 'text' : 'jsonl' }): Promise<Output> {
    return {
      send: (event, json) =>
        new Promise((resolve, reject) => {
          const line = format === 'text' ? alertLine(event) : printable(json);
          process.stdout.write(`${line}\n`, (error) => (error ? reject(error) : resolve()));
        }),
      close: async () => {},
    };
  },
};
