// The programs that are compared. Each takes JSON from sensors/# and publishes alerts.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Subject {
  readonly name: string;
  /** For driftgate: what starts the command. */
  readonly cli?: string[];
  /** The command line, given a broker's port and an empty folder. */
  command(port: number, folder: string): string[];
}

const PEERS = ['node-red@4.1.18', 'mqtt@5.17.0'];

/** All that the peers do: one exponentially weighted z-score for each field. Gives the alerts for `msg`. */
const Z_SCORE = `
  const alerts = [];
  for (const field in msg.payload) {
    const value = msg.payload[field], key = msg.topic + '/' + field;
    if (typeof value !== 'number') continue;
    let s = series.get(key);
    if (!s) series.set(key, (s = { n: 0, mean: value, variance: 0 }));
    const difference = value - s.mean, z = s.variance > 0 ? difference / Math.sqrt(s.variance) : 0;
    if (s.n >= 50 && Math.abs(z) > 6) {
      alerts.push({ topic: 'alerts/' + key, payload: { device: msg.topic, value, z } });
      continue;
    }
    const weight = Math.max(0.02, 1 / ++s.n);
    s.mean += weight * difference;
    s.variance = (1 - weight) * (s.variance + weight * difference * difference);
  }`;

function flow(port: number): object[] {
  const chain = [
    { type: 'mqtt in', topic: 'sensors/#', qos: '0', datatype: 'utf8', broker: 'broker' },
    { type: 'json', property: 'payload', action: 'obj' },
    {
      type: 'function',
      initialize: "context.set('series', new Map());",
      func: `const series = context.get('series'); ${Z_SCORE} return alerts.length ? [alerts] : null;`,
      outputs: 1,
    },
    { type: 'mqtt out', topic: '', qos: '1', retain: 'false', broker: 'broker' },
  ];
  const birth = { birthTopic: 'peer/status', birthQos: '0', birthPayload: 'online' };
  return [
    { id: 'tab', type: 'tab' },
    { id: 'broker', type: 'mqtt-broker', broker: '127.0.0.1', port, protocolVersion: '4', ...birth },
    ...chain.map((node, at) => ({
      ...node,
      id: `n${at}`,
      z: 'tab',
      x: 0,
      y: 0,
      wires: at < 3 ? [[`n${at + 1}`]] : [],
    })),
  ];
}

/** Node-RED and bare MQTT.js, each with its defaults. They are installed in `home` unless they are there. */
export function peers(home: string): Subject[] {
  const modules = join(home, 'node_modules');
  if (!existsSync(join(modules, 'node-red'))) {
    mkdirSync(home, { recursive: true });
    execFileSync('npm', ['install', '--prefix', home, '--no-audit', '--no-fund', '--loglevel=error', ...PEERS]);
  }
  return [
    {
      name: 'node-red',
      command(port, folder) {
        copyFileSync(join(modules, 'node-red/settings.js'), join(folder, 'settings.js'));
        writeFileSync(join(folder, 'flow.json'), JSON.stringify(flow(port)));
        const flags = ['--no-telemetry', '-u', folder, '-D', 'uiHost=127.0.0.1', '-p', '0'];
        return [process.execPath, join(modules, 'node-red/red.js'), ...flags, join(folder, 'flow.json')];
      },
    },
    {
      name: 'mqtt.js',
      command(port, folder) {
        const source = `
          const client = require(${JSON.stringify(join(modules, 'mqtt'))}).connect('mqtt://127.0.0.1:${port}');
          const series = new Map();
          client.subscribe('sensors/#', () => client.publish('peer/status', 'online'));
          client.on('message', (topic, bytes) => {
            const msg = { topic, payload: JSON.parse(bytes) };
            ${Z_SCORE}
            for (const alert of alerts) client.publish(alert.topic, JSON.stringify(alert.payload), { qos: 1 });
          });`;
        writeFileSync(join(folder, 'bare.cjs'), source);
        return [process.execPath, join(folder, 'bare.cjs')];
      },
    },
  ];
}

/** With the default detectors, outputs and page. */
export function driftgate(name: string, cli: string[]): Subject {
  return {
    name,
    cli,
    command: (port, folder) => [
      ...[...cli, 'run', '--mqtt', `mqtt://127.0.0.1:${port}`, '--topic', 'sensors/#'],
      ...['--state', folder, '--http', '127.0.0.1:0'],
    ],
  };
}
