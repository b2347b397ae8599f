// A real mail server on loopback. Scripts use it too, so nothing here needs vitest.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { freePort, startProgram } from './peers.js';

/** It has four doors. `ann` logs in with `hush@1`, `nobody` is no recipient, and subjects with spam or busy are refused. */
export async function startSmtpServer({ key, ca }) {
  // The Python that has aiosmtpd need not be the first on the path.
  const command = execFileSync('which', ['aiosmtpd'], { encoding: 'utf8' }).trim();
  const [python] = /(?<=^#!)\S+/.exec(readFileSync(command, 'utf8'));
  const ports = [await freePort(), await freePort(), await freePort(), await freePort()];
  const script = fileURLToPath(new URL('smtp-server.py', import.meta.url));
  const server = startProgram(python, [script, ca, key, ...ports.map(String)]);
  await server.logged(/^ready/m);
  const [plain, offersTls, wantsLogin, tls] = ports.map((port) => `smtp://127.0.0.1:${port}`);
  return {
    ...{ plain, offersTls, wantsLogin, smtps: tls.replace('smtp', 'smtps') },
    mails: () =>
      server.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    stop: () => server.stop('SIGKILL'),
  };
}
