import { readdirSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import * as z from 'zod';
import { SerialLink, serialPortShape } from '../../src/links/serial-link.js';
import { pty } from '../support/live.js';
import { startProgram, until } from '../support/peers.js';
import { lacks } from '../support/tools.js';

function open(path) {
  const seen = { isUp: false, cause: '', text: '' };
  const link = new SerialLink(z.object(serialPortShape).parse({ path }), {
    data: (chunk) => Object.assign(seen, { text: (seen.text + chunk).slice(-100) }),
    changed: (isUp, cause = '') => Object.assign(seen, { isUp, cause }),
    warn() {},
  });
  onTestFinished(() => link.close());
  return seen;
}

describe.skipIf(lacks('socat'))('a link to a pty', () => {
  it('waits for its device, and notices each unplugging, idle or in full flow', async () => {
    const device = pty();
    const port = open(device.path);
    await until(() => port.cause === 'it is not plugged in');
    const descriptorCounts = [];
    for (const isBusy of [false, true, true]) {
      await device.plug();
      await until(() => port.isUp);
      port.text = '';
      await device.write('hello\n');
      await until(() => port.text === 'hello\n');
      const flood = isBusy && startProgram('socat', ['-u', 'exec:yes', `open:${device.devicePath},noctty`]);
      if (flood) await until(() => port.text.includes('y\ny\n'));
      await device.unplug();
      await until(() => !port.isUp);
      if (flood) await flood.stop();
      descriptorCounts.push(readdirSync('/proc/self/fd').length);
    }
    expect(descriptorCounts[2]).toBeLessThanOrEqual(descriptorCounts[0]);
  });

  it('says when another program has the port', async () => {
    const device = await pty().plug();
    const first = open(device.path);
    await until(() => first.isUp);
    const second = open(device.path);
    expect(await until(() => second.cause)).toBe('another program has it open');
  });
});
