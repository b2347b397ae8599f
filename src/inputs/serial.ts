import * as z from 'zod';
import { createStreamDecoder, decodingShape } from '../formats/decoder.js';
import { SerialLink, serialPortShape } from '../links/serial-link.js';
import type { Input, InputDefinition } from './input.js';

const options = z
  .strictObject({ type: z.literal('serial'), ...serialPortShape, ...decodingShape })
  .describe('Whatever a device prints on a serial port.');

export const serialInput: InputDefinition<typeof options> = {
  options,
  link: ({ path }) => path,
  async open(given, { sink, log, now, linkChanged }): Promise<Input> {
    const decoder = createStreamDecoder(given, given.path, sink);
    return new SerialLink(given, {
      data: (chunk) => decoder.write(chunk, now()),
      changed(isUp, cause) {
        if (!isUp) decoder.reset();
        linkChanged(isUp, cause);
      },
      warn: (message) => log.warnSometimes('serial', message),
    });
  },
};
