import { loadConfig } from '../config/load.js';
import { InputError } from '../core/errors.js';
import { counted, formatBytes, printable } from '../core/text.js';
import { Engine } from '../engine/engine.js';
import { INPUTS } from '../inputs/registry.js';
import type { BrokerOptions } from '../links/broker-options.js';
import { extensionBytesOf, extraDetectorsOf } from '../service/extensions/host.js';
import { outputNamesOf } from '../service/output/outputs.js';
import { columns } from './columns.js';
import { parseCall } from './command.js';
import { MODEL_FLAG, modelOverrides } from './service-flags.js';

const WIDTHS = [1, 3, 10, 30];

const SYNTAX = {
  usage: 'check [-c FILE] [options]',
  description: `Checks a config with its secrets, certificates and models, and connects to nothing.
It prints what a signal and a device cost in memory, and how many fit. Without a file, that is for the defaults.`,
  flags: {
    config: { short: 'c', value: 'FILE', help: 'The config.' },
    memory: { value: 'SIZE', help: 'Check with this memory budget in place of the one in the config.' },
    model: MODEL_FLAG,
    'no-secrets': { help: 'Do not read secrets and certificates, which another machine or user may hold.' },
  },
  operands: [0, 1],
  examples: ['check -c /etc/driftgate/config.yaml', 'check --memory 16MB'],
} as const;

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const { flags, operands } = call;
  if (flags.config !== undefined && operands.length > 0) throw new InputError('check takes one config at a time');
  const path = flags.config ?? operands[0];
  const overrides = flags.memory === undefined ? [] : [{ path: ['memory'], value: flags.memory, flag: '--memory' }];
  const config = loadConfig(path, {
    connects: !flags['no-secrets'],
    overrides: [...overrides, ...modelOverrides(flags.model)],
  });
  const warn = (message: string): void => void process.stderr.write(`warning: ${printable(message)}\n`);
  const extraDetectors = await extraDetectorsOf(config);
  const engine = new Engine(config.engineSettings, { onEvent() {}, onWarning: warn, extraDetectors });
  engine.setAside(await extensionBytesOf(config));
  if (path !== undefined && config.inputs.length === 0) warn('it has no inputs, so `run` needs --mqtt or --serial');

  const inputRows = config.inputs.map((options) => {
    const source = INPUTS[options.type].link?.(options) ?? ((options.broker as BrokerOptions) ?? config.mqtt).url.name;
    return [
      'Input',
      `${options.type} ${source}${Array.isArray(options.topics) ? `: ${options.topics.join(', ')}` : ''}`,
    ];
  });
  const costRows = WIDTHS.map((width) => {
    const { signalBytes, deviceBytes, devicesThatFit } = engine.cost(width);
    const fit = `${counted(devicesThatFit, 'device')}, ${counted(devicesThatFit * width, 'signal')}`;
    return [String(width), formatBytes(signalBytes), formatBytes(deviceBytes), fit];
  });
  const lines = [
    ...(path === undefined
      ? []
      : [
          printable(`${path} is valid.`),
          ...columns([
            ['Gateway', config.gateway],
            ...inputRows,
            ['Outputs', outputNamesOf(config).join(', ') || 'none'],
          ]),
          '',
        ]),
    `With a memory budget of ${formatBytes(config.memory)}:`,
    ...columns([['Signals on a device', 'A signal costs', 'A device costs', 'There is room for'], ...costRows]),
  ];
  process.stdout.write(`${lines.join('\n')}\n`);
}
