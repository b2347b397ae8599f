import { resolve } from 'node:path';
import type { Config, Override } from '../config/load.js';
import { counted } from '../core/text.js';
import { runUntilStopped } from '../service/lifetime.js';
import { Service } from '../service/service.js';
import { ServiceLog } from '../service/status/log.js';
import { Systemd } from '../service/status/systemd.js';
import { type FlagValues, parseCall } from './command.js';
import { configFromFlags, FEED_FLAGS, httpOverride, LOGIN_HELP, MODEL_FLAG, modelOverrides } from './service-flags.js';

const SYNTAX = {
  usage: 'run [options]',
  description: `Watches serial and MQTT feeds, and sends alerts to the broker and to standard output.
SIGHUP reloads the config. SIGTERM or Ctrl-C saves what was learned and stops.
${LOGIN_HELP}`,
  flags: {
    ...FEED_FLAGS,
    gateway: { value: 'NAME', help: 'The name in topics and alerts. Default: the host name.' },
    state: {
      value: 'DIR',
      help: "The folder for what was learned. Default: systemd's state folder, or ~/.local/state/driftgate.",
    },
    memory: { value: 'SIZE', help: 'The most memory for what is learned. Default: 64MB.' },
    http: { value: 'HOST:PORT', help: 'Where the page and metrics are served, or off. Default: 127.0.0.1:8484.' },
    'min-silence': { value: 'DURATION', help: 'No device is reported as silent sooner than this. Default: 5m.' },
    sensitivity: { value: 'LEVEL', help: 'From 1 to 10, or low, normal or high. Default: normal.' },
    model: MODEL_FLAG,
  },
  examples: [
    'run --mqtt mqtt://localhost',
    "run --mqtt mqtt://localhost --topic 'tele/+/SENSOR' --serial /dev/ttyUSB0 --baud 115200",
    'run -c /etc/driftgate/config.yaml',
  ],
} as const;

function configOf(flags: FlagValues<typeof SYNTAX.flags>): Config {
  const overrides: Override[] = [
    { path: ['gateway'], value: flags.gateway, flag: '--gateway' },
    { path: ['state'], value: flags.state && resolve(flags.state), flag: '--state' },
    { path: ['memory'], value: flags.memory, flag: '--memory' },
    ...(flags.http === undefined ? [] : [httpOverride(flags.http)]),
    { path: ['minSilence'], value: flags['min-silence'], flag: '--min-silence' },
    {
      path: ['sensitivity'],
      value: flags.sensitivity && (Number(flags.sensitivity) || flags.sensitivity),
      flag: '--sensitivity',
    },
    ...modelOverrides(flags.model),
  ];
  return configFromFlags(
    flags,
    overrides.filter(({ value }) => value !== undefined),
  );
}

function statusLine(service: Service): string {
  const { links, engine } = service.health();
  const down = links.filter(({ isUp }) => !isUp).map(({ name }) => `no connection to ${name}`);
  return [
    counted(engine.devices, 'device'),
    counted(engine.readings, 'reading'),
    counted(engine.openIncidents, 'open incident'),
    ...down,
  ].join(', ');
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (call) await serve(() => configOf(call.flags));
}

/** Runs the service until it is stopped. `load` is called again at each reload. */
export async function serve(load: () => Config): Promise<void> {
  await runUntilStopped(async () => {
    const log = new ServiceLog();
    const systemd = new Systemd(log);
    const service = await Service.start(load(), log);
    void systemd.notify('READY=1');
    return {
      tick(): void {
        service.tick();
        systemd.ping(performance.now(), () => statusLine(service));
      },
      async reload(): Promise<void> {
        void systemd.notify('RELOADING=1');
        await service.reload(load);
        void systemd.notify('READY=1');
      },
      async stop(): Promise<void> {
        await Promise.all([systemd.notify('STOPPING=1'), service.stop()]);
        log.info('stopped');
      },
    };
  });
}
