// Kills the real service again and again while freezers thaw and recover, with mosquitto and a socat serial port.
import { mkdirSync, watch, writeFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../../src/algorithms/common/random.js';
import { DETECTORS } from '../../src/detectors/registry.js';
import { connectClient, createPty, freePort, startMosquitto, startProgram, until } from '../support/peers.js';

const FEED_EVERY_MS = 40;
const STARTED = /is gateway/;

/** Stands between the service and the broker, so that an outage does not cut off the listener too. */
async function startRelay(brokerPort: number) {
  const sockets = new Set<Socket>();
  const relay = { port: await freePort(), isCut: false, cut, stop };
  const server = createServer((near) => {
    if (relay.isCut) return void near.destroy();
    const far = connect(brokerPort, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from
        .on('error', () => {})
        .on('close', () => sockets.delete(from) && to.destroy())
        .pipe(to);
    }
  }).listen(relay.port, '127.0.0.1');
  function cut(isCut: boolean) {
    relay.isCut = isCut;
    if (isCut) for (const socket of sockets) socket.destroy();
  }
  function stop() {
    cut(true);
    server.close();
  }
  return relay;
}

/** Stays warm until its alarm has been heard, and cold until that has cleared. So each thaw is owed one of each. */
class Freezer {
  thaws = 0;
  isWarm = false;

  constructor(readonly device: string) {}

  count(events, kind: string) {
    return events.filter(({ device, event }) => device === this.device && event === kind).length;
  }

  isSettled(events) {
    return this.count(events, 'cleared') >= this.thaws;
  }

  next(events, mayThaw: boolean) {
    if (this.isWarm) this.isWarm = this.count(events, 'raised') < this.thaws;
    else if (mayThaw && this.isSettled(events)) {
      this.isWarm = true;
      this.thaws++;
    }
    return JSON.stringify({ temp: this.isWarm ? 5 : -20 });
  }
}

export async function runKills({ cli, folder, kills, seed = 1, progress = (_: number) => {} }) {
  // The feed has its own, so that its pace does not change the plan of the kills.
  const [random, feedRandom] = [new Random(seed), new Random(seed + 1000)];
  const broker = await startMosquitto(folder);
  const relay = await startRelay(broker.port);
  const listener = await connectClient(broker.url, ['driftgate/+/alerts/#']);
  const pty = await createPty(folder).plug();
  const [state, configFile] = [join(folder, 'state'), join(folder, 'config.yaml')];
  const limitOnly = Object.fromEntries(
    DETECTORS.filter(({ name }) => name !== 'limit').map(({ name }) => [name, false]),
  );
  const config = {
    gateway: 'kills',
    state,
    http: 'off',
    minSilence: '1d',
    mqtt: { url: `mqtt://127.0.0.1:${relay.port}` },
    inputs: [{ type: 'mqtt' }, { type: 'serial', path: pty.path }],
    rules: [{ signal: 'temp', limit: { max: -10 }, detectors: limitOnly }],
  };
  writeFileSync(configFile, JSON.stringify(config));
  mkdirSync(state);

  const lives: ReturnType<typeof startProgram>[] = [];
  const printed = () => lives.flatMap(({ stdout }) => stdout.split('\n').slice(0, -1));
  const published = () => listener.textsOn('driftgate/');
  const distinct = new Map<string, object>();
  const events = () => {
    for (const json of [...published(), ...printed()]) if (!distinct.has(json)) distinct.set(json, JSON.parse(json));
    return [...distinct.values()];
  };
  const freezers = [pty.path, 'freezer/1', 'freezer/2', 'freezer/3'].map((device) => new Freezer(device));
  let [isFeeding, mayThaw, isListening] = [true, true, false];
  const feeding = (async () => {
    for (; isFeeding; await sleep(FEED_EVERY_MS)) {
      if (!isListening) continue;
      const heard = events();
      const [serial, ...others] = freezers.map((freezer) => freezer.next(heard, mayThaw && feedRandom.below(5) === 0));
      await pty.write(`${serial}\n`);
      for (const [index, text] of others.entries()) listener.client.publish(freezers[index + 1].device, text);
      // There is always a young device, so that checkpoints are always being written.
      const values = { a: feedRandom.uniform(), b: feedRandom.uniform(), c: feedRandom.uniform() };
      listener.client.publish(`young/${lives.length >> 1}`, JSON.stringify(values));
    }
  })();

  const problems: string[] = [];
  const start = () => lives[lives.push(startProgram(process.execPath, [cli, 'run', '-c', configFile])) - 1];
  const started = async (life) => {
    await until(() => STARTED.test(life.stderr) || life.child.exitCode !== null, 'a start');
    isListening = true;
  };
  try {
    for (let kill = 1; kill <= kills; kill++) {
      if (random.below(5) === 0) relay.cut(!relay.isCut && random.below(2) === 0);
      const life = start();
      // One kill in six falls in the start, and half of the others on the next write after a random wait.
      if (random.below(6) === 0) await sleep(random.below(500));
      else {
        await started(life);
        await sleep(random.below(1800));
        if (random.below(2)) await nextWrite(state);
      }
      isListening = false;
      if ((await life.stop('SIGKILL')) !== null) problems.push(`start ${kill} failed: ${life.stderr}`);
      progress(kill);
    }
    mayThaw = false;
    relay.cut(false);
    const last = start();
    await started(last);
    const hasCaughtUp = () => {
      const { length } = events();
      const isEverywhere = [published(), printed()].every((texts) => new Set(texts).size === length);
      return isEverywhere && freezers.every((freezer) => freezer.isSettled(events()));
    };
    await until(hasCaughtUp).catch(() => problems.push('an event was lost, or an incident never cleared'));
    if ((await last.stop()) !== 0) problems.push(`the last stop failed: ${last.stderr}`);
  } finally {
    isFeeding = false;
    await feeding;
    relay.stop();
    await Promise.all([lives.at(-1)?.stop('SIGKILL'), listener.stop(), pty.unplug()]);
    await broker.stop();
  }

  problems.push(...lives.filter(({ stderr }) => /damaged/.test(stderr)).map(({ stderr }) => stderr));
  for (const [output, texts] of Object.entries({ mqtt: published(), stdout: printed() })) {
    const firstCopies = [...new Set(texts)].map((json) => JSON.parse(json));
    for (const { device, thaws } of freezers) problems.push(...storyProblems(output, device, thaws, firstCopies));
  }
  const thaws = freezers.reduce((sum, freezer) => sum + freezer.thaws, 0);
  const repeats = published().length + printed().length - 2 * events().length;
  return { kills, thaws, events: events().length, repeats, problems };
}

function storyProblems(output: string, device: string, thaws: number, events) {
  const story = events.filter((event) => event.device === device && event.event !== 'updated');
  const isPaired = story.every(({ event, id }, place) =>
    place % 2 === 0 ? event === 'raised' : event === 'cleared' && id === story[place - 1].id,
  );
  if (isPaired && story.length === 2 * thaws) return [];
  return [
    `${output} heard of ${thaws} thaws of ${device}: ${story.map(({ event, id }) => `${event} ${id}`).join(', ')}`,
  ];
}

async function nextWrite(folder: string) {
  const watcher = watch(folder);
  await Promise.race([new Promise((resolve) => watcher.once('change', resolve)), sleep(1000)]);
  watcher.close();
}
