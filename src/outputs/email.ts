import type { Output, OutputDefinition } from './output.js';
import { emailOptions } from './people/email-options.js';
import { Messenger } from './people/messenger.js';

export const emailOutput: OutputDefinition<typeof emailOptions> = {
  options: emailOptions,
  async open(given, context): Promise<Output> {
    const { SmtpChannel } = await import('./people/smtp.js');
    return new Messenger(new SmtpChannel(given, context.log), context);
  },
};
