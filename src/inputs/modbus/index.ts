import type { Input, InputDefinition } from '../input.js';
import { modbusSchema } from './options.js';

export const modbusInput: InputDefinition<typeof modbusSchema> = {
  options: modbusSchema,
  link: ({ path, host, port }) => path ?? `${host}:${port}`,
  async open(options, context): Promise<Input> {
    const { Poller } = await import('./poller.js');
    return new Poller(options, context);
  },
};
