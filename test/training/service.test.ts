import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { askOverSocket } from '../../src/service/control/control-socket.js';
import { runCli } from '../support/cli.js';
import { client, mosquitto, preloading, startService, timed } from '../support/live.js';
import { until } from '../support/peers.js';
import { lacks, temporaryFolder } from '../support/tools.js';
import { hesitating, noise, press } from './signals.js';

const force = press(3400, { shape: hesitating(3000, 3200) });
const training = { cpuPercent: 100 };

const trainingOf = ({ health }) => health.extensions.training;
const hasRuntime = ({ child }) => readFileSync(`/proc/${child.pid}/maps`, 'utf8').includes('onnxruntime');
const modelsIn = ({ state }) => readdirSync(join(state, 'models')).filter((name) => name.endsWith('.onnx'));
const modelOf = ({ state }) =>
  askOverSocket(state, { request: 'describe', device: 'plant/press', detector: 'surprisal', signal: 'force' });

async function site() {
  const broker = await (await mosquitto()).start();
  const peer = await client(broker.url);
  return async (options = {}) => {
    const service = await startService({ mqtt: broker.url, training }, options);
    await service.connected();
    let sent = 0;
    const send = async (values, from, to) => {
      for (let at = from; at < to; at++) {
        await peer.publish('plant/press', timed({ force: values[at] }, at));
        if (++sent % 500 === 0 || at === to - 1) await service.hasRead(sent);
      }
    };
    const sendFirst = async (values, to) => {
      await send(values, 0, 40);
      await service.status((status) => trainingOf(status).recording === 1);
      await send(values, 40, to);
    };
    return Object.assign(service, { send, sendFirst });
  };
}

/** The model and the 2,360 recorded readings of a press. */
function withFixture(folder = temporaryFolder()) {
  cpSync(new URL('fixtures/v1', import.meta.url), join(folder, 'state'), { recursive: true });
  return folder;
}

describe.skipIf(lacks('mosquitto'))('the running service', () => {
  it('trains a model, keeps it through a kill, alerts by it, and removes it at `relearn`', async () => {
    const start = await site();
    const first = await start();
    await first.sendFirst(force, 2200);
    await first.logged(/plant\/press: force has a model of its own/);
    await until(() => existsSync(join(first.state, 'models')) && modelsIn(first).length === 1);
    expect(hasRuntime(first)).toBe(true);
    const { trainedTime } = await modelOf(first);
    await first.stop('SIGKILL');

    const second = await start({ folder: first.folder });
    await second.send(force, 2200, 3400);
    expect(await modelOf(second)).toMatchObject({ trainedTime });
    await until(() => second.events().some(({ detectors }) => detectors.includes('surprisal')));
    const { stdout } = await runCli(['status', 'plant/press', '--state', second.state]);
    expect(stdout).toMatch(/Models +1 signal with a model of its own/);
    await runCli(['relearn', 'plant/press', '--state', second.state]);
    await until(() => modelsIn(second).length === 0);
  });

  it('never loads ONNX Runtime for noise', async () => {
    const service = await (await site())();
    await service.sendFirst(noise(1100), 1100);
    await service.status((status) => trainingOf(status).recording === 0);
    expect([hasRuntime(service), existsSync(join(service.state, 'models'))]).toEqual([false, false]);
  });

  it('goes on from the model and the recording that version 1 stored', async () => {
    const start = await site();
    const earlier = await start();
    await earlier.send(force, 2390, 2400);
    await earlier.stop();
    const service = await start({ folder: withFixture(earlier.folder) });
    expect(await modelOf(service)).toMatchObject({ trainedOnReadings: 2060 });
    await service.send(press(4300), 2400, 4300);
    await until(async () => (await modelOf(service)).trainedOnReadings >= 4096);
  });

  it('does without a damaged model, and says so', async () => {
    const folder = withFixture();
    const path = join(folder, 'state/models', modelsIn({ state: join(folder, 'state') })[0]);
    writeFileSync(path, readFileSync(path).fill(0, 5000, 5100));
    const service = await (await site())({ folder });
    await service.logged(/\.onnx is not used.*damaged/);
    expect([trainingOf(await service.status()).models, hasRuntime(service)]).toEqual([0, false]);
  });

  it('works on where ONNX Runtime cannot load, and `status` says so', async () => {
    const env = preloading("process.dlopen = () => { throw new Error('wrong ELF class'); };");
    const service = await (await site())({ folder: withFixture(), env });
    await service.send([...force.slice(0, 400), 50, 50, 50], 0, 403);
    await until(() => service.events().some(({ detectors }) => detectors.includes('level')));
    const { stdout } = await runCli(['status', '--state', service.state]);
    expect(stdout).toMatch(/Models +NONE CAN RUN: ONNX Runtime cannot run on this machine: wrong ELF class/);
    expect(modelsIn(service)).toHaveLength(1);
  });
});
