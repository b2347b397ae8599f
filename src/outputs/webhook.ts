import { createHash } from 'node:crypto';
import * as z from 'zod';
import { Endpoint } from './http/endpoint.js';
import { checkLogin, endpointShape, urlSchema } from './http/options.js';
import type { Output, OutputDefinition } from './output.js';

const options = z
  .strictObject({
    type: z.literal('webhook'),
    url: urlSchema('https://example.com/hook').describe('Where to post.'),
    ...endpointShape,
  })
  .superRefine(checkLogin)
  .describe('Posts each event as JSON. See [outputs](outputs.md#plain-json).');

export const webhookOutput: OutputDefinition<typeof options> = {
  options,
  async open(given): Promise<Output> {
    const endpoint = new Endpoint(new URL(given.url.reveal()), given);
    return {
      async send(_event, json): Promise<void> {
        await endpoint.post(json, { 'Idempotency-Key': createHash('sha256').update(json).digest('hex') });
      },
      close: () => endpoint.close(),
    };
  },
};
