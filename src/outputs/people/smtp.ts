import { readFileSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
// Only these two parts, since every byte of the bundle costs memory.
import MimeNode from 'nodemailer/lib/mime-node';
import SmtpConnection from 'nodemailer/lib/smtp-connection';
import type { Log } from '../../core/log.js';
import { formatDuration } from '../../core/text.js';
import { connectionFailure } from '../../links/connection-failure.js';
import { EventRefused } from '../output.js';
import type { EmailOptions } from './email-options.js';
import { type Message, withoutEncodedWords } from './message.js';
import type { Channel } from './messenger.js';

const LOOPBACK = /^(?:localhost|::1|127(?:\.\d+){3})$/;
const SERVER = 'the mail server';

interface SmtpError extends Error {
  code?: string;
  command?: string;
  responseCode?: number;
}

/** Only the number is quoted, since a server's own words may repeat the login. */
function failureFor(error: SmtpError): Error {
  const { code, command = '', responseCode = 0 } = error;
  if (command === 'STARTTLS' && responseCode)
    return new Error(`${SERVER} offers no TLS, without which no login is sent`);
  if (/self.signed|unable to (?:verify|get local issuer)/.test(error.message)) {
    return new Error(connectionFailure({ code: 'SELF_SIGNED_CERT_IN_CHAIN' }, SERVER));
  }
  if (/wrong version number/.test(error.message)) return new Error(`${SERVER} does not start with TLS; try smtp://`);
  if (!responseCode) return new Error(connectionFailure(error, SERVER));
  const answer = `${SERVER} answered ${responseCode}`;
  if (responseCode < 500) return new Error(`${answer}: try again later`);
  if (code === 'EAUTH' || responseCode === 530) return new Error(`${answer}: check \`username\` and \`password\``);
  if (command === 'MAIL FROM') return new Error(`${answer}: check \`from\``);
  if (command === 'RCPT TO') return new Error(`${answer}: check \`to\`, and whether it wants a login`);
  return code === 'EMESSAGE' ? new EventRefused(answer) : new Error(answer);
}

/** One connection for each message: alerts are rare, and one kept between them would often be dead. */
export class SmtpChannel implements Channel {
  readonly mostLines = 100;
  private readonly sockets = new Set<Socket>();
  private readonly host: string;
  private readonly port: number;
  private readonly startsWithTls: boolean;
  private readonly login: { user: string; pass: string } | undefined;
  private isClosed = false;

  constructor(
    private readonly options: EmailOptions,
    private readonly log: Log,
  ) {
    const url = new URL(options.url.reveal());
    const user = options.username ?? decodeURIComponent(url.username);
    this.host = url.hostname.replace(/^\[|\]$/g, '');
    this.startsWithTls = url.protocol === 'smtps:';
    this.port = Number(url.port) || (this.startsWithTls ? 465 : 587);
    this.login = user ? { user, pass: options.password?.reveal() ?? decodeURIComponent(url.password) } : undefined;
  }

  fits(): boolean {
    return true;
  }

  async send({ title, lines, link }: Message): Promise<void> {
    const { from, to } = this.options;
    const mail = new MimeNode('text/plain; charset=utf-8', { newline: 'windows' })
      .setHeader({ From: from, To: to, Subject: withoutEncodedWords(title), 'Auto-Submitted': 'auto-generated' })
      .setContent(`${[...lines, ...(link ? [link] : [])].join('\n')}\n`);
    const rejected = await this.transfer(mail, await mail.build());
    // To try again would repeat it to the others.
    if (rejected.length > 0)
      this.log.warn(`${SERVER} took a message, but not for ${rejected.join(', ')}; check \`to\``);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const socket of this.sockets) socket.destroy(new Error('the output was closed'));
  }

  /** Gives the recipients that were refused, if some were not. */
  private async transfer(mail: MimeNode, bytes: Buffer): Promise<string[]> {
    if (this.isClosed) throw new Error('the output was closed');
    const { host, port, login, startsWithTls } = this;
    const { ca, timeout } = this.options;
    const tls = { ca: ca && readFileSync(ca) };
    const isLocal = LOOPBACK.test(host);
    // With a socket of our own, the system looks up the name and one deadline covers every step.
    const socket = connect({ host, port });
    const smtp = new SmtpConnection({
      ...{ connection: socket, host, port, secure: startsWithTls, tls },
      requireTLS: login !== undefined && !isLocal,
      // A relay on this machine tends to offer a certificate that nobody has signed.
      ignoreTLS: isLocal && !login && !ca,
    });
    let timer: NodeJS.Timeout | undefined;
    this.sockets.add(socket);
    try {
      return await new Promise((resolve, reject) => {
        const fail = (error: Error): void => reject(failureFor(error));
        const submit = (): void =>
          smtp.send(mail.getEnvelope(), bytes, (error, sent) => {
            if (error) return fail(error);
            smtp.quit();
            resolve(sent.rejected);
          });
        timer = setTimeout(() => reject(new Error(`${SERVER} did not answer in ${formatDuration(timeout)}`)), timeout);
        smtp
          .on('error', fail)
          .on('end', () => setImmediate(() => reject(new Error(`${SERVER} closed the connection`))));
        socket.on('error', fail).on('connect', () =>
          smtp.connect((error) => {
            if (error) fail(error);
            else if (login) smtp.login(login, (refusal) => (refusal ? fail(refusal) : submit()));
            else submit();
          }),
        );
      });
    } finally {
      clearTimeout(timer);
      this.sockets.delete(socket);
      smtp.close();
      socket.destroy();
    }
  }
}
