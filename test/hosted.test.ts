import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse, stringify } from 'yaml';
import { ROOT } from '../scripts/build/bundle.js';
import { formSchema } from '../src/cli/add-on.js';
import { commandSchema } from '../src/engine/commands/schema.js';
import { askOverSocket } from '../src/service/control/control-socket.js';
import { eventWith } from './outputs/support.js';
import { runCli } from './support/cli.js';
import { PROXY_ADDRESS, SUPERVISOR_TOKEN, startIngress, startSupervisor } from './support/home-assistant.js';
import { client, mosquitto, pty, startCli } from './support/live.js';
import { freePort, passwordFile, until } from './support/peers.js';
import { lacks, temporaryFolder } from './support/tools.js';

const LOGIN = { username: 'sensors', password: 'hush @#1' };
const rules = [{ signal: 'temp', limit: { max: 50 } }];
const deviceFile = (path) => readFileSync(join(ROOT, 'device', path), 'utf8');

async function guardedBroker() {
  const passwords = passwordFile(temporaryFolder(), { sensors: LOGIN.password });
  const broker = await (await mosquitto([`password_file ${passwords}`])).start();
  return { broker, peer: await client(broker.url, ['driftgate/#', 'homeassistant/#'], LOGIN) };
}

function statusOnceUp(state, program) {
  return until(
    async () => {
      if (program.child.exitCode !== null) throw new Error(program.stderr);
      const status = await askOverSocket(state, { request: 'status' }).catch(() => undefined);
      return status?.health.links.every(({ isUp }) => isUp) && status;
    },
    () => program.stderr,
  );
}

describe('the container', () => {
  /** In place of the default one, which this machine may have. */
  function emptyConfig() {
    const path = join(temporaryFolder(), 'config.yaml');
    writeFileSync(path, '');
    return { DRIFTGATE_CONFIG: path };
  }

  it.skipIf(lacks('mosquitto', 'socat'))("runs on the compose file's settings, and tells its health", async () => {
    const [{ broker, peer }, port] = [await guardedBroker(), await pty().plug()];
    const [state, address, token] = [temporaryFolder(), `127.0.0.1:${await freePort()}`, 'a-token-of-16-or-more'];
    const env = {
      ...parse(deviceFile('container/compose.yaml')).services.driftgate.environment,
      ...emptyConfig(),
      ...{ DRIFTGATE_MQTT: broker.url, DRIFTGATE_MQTT_PASSWORD: LOGIN.password, DRIFTGATE_HTTP_TOKEN: token },
      ...{ STATE_DIRECTORY: state, TZ: 'UTC', DRIFTGATE_HTTP: address, DRIFTGATE_SERIAL: port.path },
      ...{ DRIFTGATE_TOPIC: 'a/#, b/#', DRIFTGATE_RULES: JSON.stringify(rules), DRIFTGATE_HOME_ASSISTANT: 'true' },
      ...{ DRIFTGATE_SENSITIVITY: '6', DRIFTGATE_GATEWAY: '', DRIFTGATE_MEMROY: '32MB' },
    };
    const health = () => runCli(['container', '--health'], { env });
    const service = await startCli(['container'], env);
    await statusOnceUp(state, service);
    expect(service.stderr.match(/.*is not used.*/g)).toEqual([
      'driftgate: DRIFTGATE_MEMROY is not used; did you mean DRIFTGATE_MEMORY?',
    ]);
    for (const device of ['c/pump', 'b/pump']) await peer.publish(device, { temp: 60 });
    await port.write('{"temp":20}\n{"temp":60}\n');
    const alerts = await until(
      () => peer.textsOn('driftgate/driftgate/alerts/')[1] && peer.textsOn('driftgate/driftgate/alerts/'),
    );
    expect(alerts.join()).toMatch(/"b\/pump"/);
    expect(alerts.join()).not.toMatch(/"c\/pump"/);
    await until(() => peer.textsOn('homeassistant/').length > 0);
    const page = (headers) => fetch(`http://${address}/`, { headers }).then(({ status }) => status);
    expect([await page({}), await page({ authorization: `Bearer ${token}` })]).toEqual([401, 200]);

    expect(await health()).toMatchObject({ status: 0 });
    await broker.stop();
    expect((await until(async () => (await health()).stderr)).trim()).toMatch(/no connection to/);
    expect(await service.stop()).toBe(0);
  });

  it.each([
    [{}, /there is nothing to read/],
    [{ DRIFTGATE_MQTT: 'http://127.0.0.1:1' }, /DRIFTGATE_MQTT: /],
    [{ DRIFTGATE_SERIAL: '/nonexistent', DRIFTGATE_MEMORY: 'lots' }, /DRIFTGATE_MEMORY: expected a size/],
    [{ DRIFTGATE_OUTPUTS: '[{token: hush' }, /DRIFTGATE_OUTPUTS: expected YAML/],
    [{ DRIFTGATE_CONFIG: '/nonexistent.yaml' }, /nonexistent.yaml/],
  ])('refuses %j by the name of the variable', async (env, message) => {
    const { status, stderr } = await runCli(['container'], { env: { ...emptyConfig(), ...env } });
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(stderr).not.toContain('hush');
  });
});

describe('the Home Assistant add-on', () => {
  const manifest = parse(deviceFile('home-assistant/add-on/config.yaml'));

  async function startAddOn(options, keys) {
    const [data, port, supervisor] = [temporaryFolder(), await freePort(), await startSupervisor()];
    onTestFinished(supervisor.stop);
    const file = join(data, 'driftgate.yaml');
    writeFileSync(join(data, 'options.json'), JSON.stringify({ ...manifest.options, ...options }));
    if (keys) writeFileSync(file, stringify(keys));
    const places = ['--data', data, '-c', file, '--supervisor', supervisor.url, '--ingress', PROXY_ADDRESS];
    const addOn = await startCli(['add-on', ...places, '--listen', `127.0.0.1:${port}`], { SUPERVISOR_TOKEN });
    return { addOn, supervisor, port, up: () => statusOnceUp(join(data, 'state'), addOn) };
  }

  it('has a form that the Supervisor accepts, whose every field is explained and read', () => {
    const fields = Object.keys(manifest.schema);
    const { configuration } = parse(deviceFile('home-assistant/add-on/translations/en.yaml'));
    expect([Object.keys(configuration), Object.keys(formSchema.shape)]).toEqual([fields, fields]);
    for (const field of fields) {
      const type = String(manifest.schema[field]);
      expect(type).toMatch(/^(?:str|password|int\(\d+,\d+\)|list\([\w|]+\)|device\(subsystem=tty\))\??$/);
      expect(type.endsWith('?') || field in manifest.options).toBe(true);
    }
  });

  it.skipIf(lacks('mosquitto'))("waits for the Supervisor's broker, and shows its page only to the proxy", async () => {
    const [{ broker, peer }, { addOn, supervisor, port, up }] = [await guardedBroker(), await startAddOn({})];
    await addOn.logged(/waiting for an MQTT broker: start the Mosquitto broker add-on/);
    supervisor.mqtt = { host: '127.0.0.1', port: broker.port, ...LOGIN };
    expect((await up()).health.gateway).toBe('home-assistant');
    await peer.publish('cellar', { water_leak: true });
    await until(() => peer.textsOn('homeassistant/button/').some((text) => /acknowledge.*cellar/.test(text)));
    const ingress = await startIngress(port);
    onTestFinished(ingress.stop);
    const answers = await Promise.all([ingress.pageUrl, `http://127.0.0.1:${port}/`].map((url) => fetch(url)));
    expect(answers.map(({ status }) => status)).toEqual([200, 403]);
    expect(await addOn.stop()).toBe(0);
    expect(addOn.stderr).not.toMatch(/hush|token-of/);
  });

  it.skipIf(lacks('mosquitto', 'socat'))(
    'takes another broker and a port from its form, and the rest from a file',
    async () => {
      const [{ broker, peer }, port] = [await guardedBroker(), await pty().plug()];
      const login = { mqtt_url: broker.url, mqtt_username: LOGIN.username, mqtt_password: LOGIN.password };
      const form = { ...login, topics: ['a/#'], sensitivity: 'low', serial_port: port.path, baud: 115200 };
      const { supervisor, up } = await startAddOn(form, { gateway: 'shed', rules });
      expect((await up()).health.links).toHaveLength(2);
      for (const device of ['b/pump', 'a/pump']) await peer.publish(device, { temp: 60 });
      expect(await until(() => peer.textsOn('driftgate/shed/alerts/')[0])).toContain('"a/pump"');
      expect(supervisor.requestCount).toBe(0);
    },
  );
});

// Debian's python3-jinja2 is for its own Python, which need not be the first on the path.
const PYTHON = '/usr/bin/python3';

function lacksJinja() {
  try {
    return !execFileSync(PYTHON, ['-c', 'import jinja2'], { stdio: 'pipe' });
  } catch {
    return lacks('python3-jinja2');
  }
}

describe.skipIf(lacksJinja())("the blueprint's templates", () => {
  const customTags = [{ tag: '!input', resolve: (name) => `input ${name}` }];
  const automation = parse(deviceFile('home-assistant/blueprint.yaml'), { customTags });
  function actionsFor(triggers, least_severity = 'warning') {
    const input = JSON.stringify({ automation, runs: triggers.map((trigger) => ({ trigger, least_severity })) });
    return JSON.parse(execFileSync(PYTHON, [join(ROOT, 'test/support/blueprint.py')], { input, encoding: 'utf8' }));
  }
  const heard = (fields) => ({
    id: 'event',
    topic: 'driftgate/a%2Fb/alerts/plant/pump',
    payload_json: eventWith({ time: '2026-03-01T14:03:10Z', ...fields }),
  });

  it('send an incident with a button that acknowledges it at its own gateway', () => {
    const [sent] = actionsFor([heard({ device: '<b>{{ 7 }}' })]);
    expect(sent).toMatchObject({
      device_id: 'input phone',
      title: 'Warning: ‹b>{{ 7 }}',
      message: 'temp rose to 69 (Sun 14:03)',
    });
    const presses = [sent.data.actions[0], { action: 'OTHER' }, {}].map((data) => ({ id: 'button', event: { data } }));
    const [{ action, data }, ...others] = actionsFor(presses);
    expect([action, data.topic, others]).toEqual(['mqtt.publish', 'driftgate/a%2Fb/command', [null, null]]);
    expect(commandSchema.parse(JSON.parse(data.payload))).toEqual({ command: 'acknowledge', id: 'k-1' });
  });

  it('keep notes and small updates from the phone, and call nothing but a recovery one', () => {
    const triggers = [
      { severity: 'info', details: { learning: true } },
      {},
      { event: 'updated', group: 'g' },
      { event: 'updated', severity: 'critical' },
      { event: 'updated', severity: 'critical', acknowledged: true },
      { event: 'cleared', reason: 'accepted' },
      { event: 'cleared', reason: 'recovered', details: { test: true } },
    ].map(heard);
    const headings = (least) => actionsFor(triggers, least).map((sent) => sent?.title.split(':')[0] ?? '-');
    expect(headings('warning')).toEqual(['-', 'Warning', '-', 'Critical', 'Acknowledged', 'Still changed', '-']);
    expect(headings('critical')).toEqual(['-', '-', '-', 'Critical', 'Acknowledged', '-', '-']);
  });
});
