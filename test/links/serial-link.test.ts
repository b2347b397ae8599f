import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { SerialPort } from 'serialport';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import * as z from 'zod';
import { SerialLink, serialPortShape } from '../../src/links/serial-link.js';
import { pty } from '../support/live.js';
import { startProgram, until } from '../support/peers.js';
import { lacks } from '../support/tools.js';

function open(path, options = {}) {
  const seen = { isUp: false, cause: '', text: '' };
  const link = new SerialLink(z.object(serialPortShape).parse({ path, ...options }), {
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

  it.each([
    [{}, ['9600', '-cstopb', '-crtscts', 'hupcl']],
    [{ baud: 115_200, stopBits: 2, rtscts: true, hangUp: false }, ['115200', 'cstopb', 'crtscts', '-hupcl']],
  ])('with %j leaves the line as stty shows %j, and still reads', async (options, words) => {
    const device = await pty().plug();
    // As on a real port.
    execFileSync('stty', ['-F', device.path, 'hupcl']);
    const port = open(device.path, options);
    await until(() => port.isUp);
    const settings = String(execFileSync('stty', ['-F', device.path, '-a'])).split(/[\s;]+/);
    expect(settings).toEqual(expect.arrayContaining(words));
    await device.write('hello\n');
    await until(() => port.text === 'hello\n');
  });

  // A pty has no such lines, so this is what the driver is asked for.
  it.each([
    [{}, []],
    [{ dtr: false }, [{ dtr: false, rts: false }]],
    [{ dtr: false, rts: true }, [{ dtr: false, rts: true }]],
    [{ dtr: false, rtscts: true }, [{ dtr: false, rts: true }]],
    [{ rts: false }, [{ dtr: true, rts: false }]],
  ])('with %j sets the lines to %j', async (options, expected) => {
    const set = vi.spyOn(SerialPort.prototype, 'set');
    onTestFinished(() => set.mockRestore());
    const port = open((await pty().plug()).path, options);
    await until(() => port.isUp);
    expect(set.mock.calls.map(([lines]) => lines)).toEqual(expected);
  });

  it('says when another program has the port', async () => {
    const device = await pty().plug();
    const first = open(device.path);
    await until(() => first.isUp);
    const second = open(device.path);
    expect(await until(() => second.cause)).toBe('another program has it open');
  });
});
