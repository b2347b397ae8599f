import * as z from 'zod';
import { checkedSecretSchema, secretSchema } from '../../links/config-values.js';
import { connectionShape } from '../http/options.js';
import { peopleShape } from './options.js';

const ADDRESS = /^(?:[^\s<>@,;"]+@[^\s<>@,;"]+|[^\p{Cc}<>@,;"]*<[^\s<>@,;"]+@[^\s<>@,;"]+>)$/u;
const MOST_RECIPIENTS = 50;

const addressSchema = z
  .string()
  .regex(ADDRESS, 'expected one address, such as ann@example.org or Ann <ann@example.org>');

function isSmtpUrl(text: string): boolean {
  try {
    const { protocol, hostname, username, password, pathname, search, hash } = new URL(text);
    decodeURIComponent(`${username}:${password}`);
    return /^smtps?:$/.test(protocol) && hostname !== '' && /^\/?$/.test(pathname + search + hash);
  } catch {
    return false;
  }
}

export const emailOptions = z
  .strictObject({
    type: z.literal('email'),
    url: checkedSecretSchema(isSmtpUrl, 'expected a URL such as smtp://mail.example.org:587').describe(
      'The mail server: `smtp://HOST[:587]`, with STARTTLS, or `smtps://HOST[:465]`.',
    ),
    from: addressSchema.describe('The sender.'),
    to: z
      .union([addressSchema, z.array(addressSchema).min(1).max(MOST_RECIPIENTS)])
      .describe('A recipient, or a list of them.'),
    username: z.string().min(1).optional().describe('For the mail server.'),
    password: secretSchema.optional().describe('For the mail server.'),
    ...connectionShape,
    timeout: connectionShape.timeout
      .unwrap()
      .prefault('30s')
      .describe('A message that is not taken in this time has failed, and is tried again.'),
    ...peopleShape,
  })
  .refine(({ username, password }) => !username === !password, {
    path: ['password'],
    message: 'a login needs a `username` and a `password`',
  })
  .describe('Sends messages by e-mail. See [outputs](outputs.md#e-mail).');

export type EmailOptions = z.output<typeof emailOptions>;
