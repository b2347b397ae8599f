// Troubles of the gateway's own, with the real service. None of them may be blamed on a device.
import { describe, expect, it, onTestFinished } from 'vitest';
import { client, mosquitto, preloading, pty, startService } from '../support/live.js';
import { until } from '../support/peers.js';
import { lacks } from '../support/tools.js';

const DEVICES = ['pump', 'fan', 'boiler'];
const storyOf = (service) => service.events().map(({ event, kind }) => `${event} ${kind}`);

/** Three established devices, which go on reporting until the test ends. */
async function site(config, options = {}) {
  const broker = await (await mosquitto()).start();
  const { client: sensors } = await client(broker.url);
  const service = await startService({ mqtt: broker.url, ...config }, options);
  await service.connected();
  let turn = 0;
  const report = () => {
    turn++;
    for (const device of DEVICES) sensors.publish(device, JSON.stringify({ temp: 20 + (turn % 2) }));
  };
  while (turn < 60) report();
  const timer = setInterval(report, 100);
  onTestFinished(() => clearInterval(timer));
  await service.hasRead(60 * DEVICES.length);
  const hasReadMore = async () => service.hasRead((await service.status()).health.input.readings + 60);
  return { broker, service, hasReadMore };
}

/** Loaded into the service, so that a signal steps one of its clocks. */
function steppingClock(statement: string) {
  return { env: preloading(`process.on('SIGUSR2', () => { ${statement} });`) };
}

describe.skipIf(lacks('mosquitto', 'socat'))('left alone, the service', () => {
  it('raises nothing when the wall clock leaps decades back, and then forward', async () => {
    const leap = 'const real = (Date.real ??= Date.now); Date.now = Date.now === real ? () => real() - 1.7e12 : real;';
    const { service, hasReadMore } = await site({}, steppingClock(leap));
    for (const isBack of [true, false]) {
      service.child.kill('SIGUSR2');
      await service.status(({ health }) => Date.parse(health.time) < Date.now() - 1e12 === isBack);
      await hasReadMore();
    }
    expect(service.events()).toEqual([]);
    expect((await service.status()).health.links).toMatchObject([{ isUp: true, outages: 0 }]);
  });

  it('calls no device silent for an hour in which it was held up itself', async () => {
    const stall = 'const real = performance.now.bind(performance); performance.now = () => real() + 3.6e6;';
    const { service, hasReadMore } = await site({}, steppingClock(stall));
    service.child.kill('SIGUSR2');
    await hasReadMore();
    expect(storyOf(service)).toEqual([]);
  });

  it('takes a frozen broker for one outage, even when silence is reported sooner than the keep-alive', async () => {
    const { broker, service, hasReadMore } = await site({ minSilence: '12s' });
    broker.program.child.kill('SIGSTOP');
    await until(() => service.events().length > 0);
    broker.program.child.kill('SIGCONT');
    await until(() => storyOf(service).includes('cleared gateway'));
    await hasReadMore();
    expect(storyOf(service)).toEqual(['raised gateway', 'cleared gateway']);
  });

  it('keeps one incident for a missing port across a stop and a reload, until it leaves the config', async () => {
    const [missing, present] = [pty(), await pty().plug()];
    const configFor = ({ path }, baud = 9600) => ({ minSilence: '1s', inputs: [{ type: 'serial', path, baud }] });
    const first = await startService(configFor(missing));
    await until(() => first.events().length > 0);
    first.reload(configFor(missing, 4800));
    await first.logged(/reloaded/);
    await first.stop();
    expect(storyOf(first)).toEqual(['raised gateway']);

    const second = await startService({ ...configFor(present), minSilence: '5m' }, { folder: first.folder });
    await until(() => second.events().length > 0);
    const summary = `${missing.path} is no longer in the config`;
    expect(second.events()).toMatchObject([{ event: 'cleared', id: first.events()[0].id, summary }]);
  });
});
