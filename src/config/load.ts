import { hostname } from 'node:os';
import { dirname, resolve } from 'node:path';
import type * as z from 'zod';
import { InputError } from '../core/errors.js';
import { type EngineSettings, settingsShape } from '../engine/settings/schema.js';
import { parseWithin, resolvePath } from '../links/config-values.js';
import type { TrainingOptions } from '../training/options.js';
import { environmentIn } from './environment.js';
import type { FleetOptions, MergerOptions } from './fleet.js';
import { type Path, type Problem, pathText, plainMessage, problemsOf } from './problems.js';
import { configSchema, inputSchema, outputSchema } from './schema.js';
import { wiringProblems } from './wiring.js';
import { readYamlFile, type YamlFile } from './yaml-file.js';

type Parsed = z.output<typeof configSchema>;

export interface Config extends Parsed {
  readonly gateway: string;
  readonly inputs: NonNullable<Parsed['inputs']>;
  readonly outputs: NonNullable<Parsed['outputs']>;
  readonly training?: TrainingOptions;
  readonly fleet?: FleetOptions;
  readonly merger?: MergerOptions;
  /** The engine's keys as they were written, since it reads them itself. */
  readonly engineSettings: EngineSettings;
}

/** A value from the command line, which replaces the file's. */
export interface Override {
  readonly path: Path;
  readonly value: unknown;
  /** To name in errors. */
  readonly flag: string;
}

export interface LoadOptions {
  /** Whether to read the secrets and certificates. Only commands that connect to something need them. */
  readonly connects?: boolean;
  readonly overrides?: readonly Override[];
}

type Fields = Record<PropertyKey, unknown>;

const MOST_PROBLEMS_SHOWN = 50;

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function applyOverride(data: Fields, { path, value }: Override): void {
  let parent = data;
  for (const key of path.slice(0, -1)) {
    if (typeof parent[key] !== 'object' || parent[key] === null) parent[key] = {};
    parent = parent[key] as Fields;
  }
  parent[path[path.length - 1]] = value;
}

/** For the others, `model` is the name of a method. */
const DETECTORS_WITH_MODEL_FILES = ['surprisal', 'classes'];

/** Spellings that mean something the schema spells another way. */
function normalise(data: Fields): Fields {
  // A key whose entries have all been commented out is as good as absent.
  const fields = Object.fromEntries(
    Object.entries(data).filter(([key, value]) => value !== null || !(key in configSchema.shape)),
  );
  if (typeof fields.mqtt === 'string') fields.mqtt = { url: fields.mqtt };
  const rules = Array.isArray(fields.rules) ? fields.rules : [];
  for (const { detectors } of [fields, ...rules].filter(isFields)) {
    for (const name of DETECTORS_WITH_MODEL_FILES) {
      const options = isFields(detectors) && detectors[name];
      if (isFields(options) && typeof options.model === 'string') options.model = resolvePath(options.model);
    }
  }
  return fields;
}

function refuse(problems: Problem[], name: string, file: YamlFile | undefined, overrides: readonly Override[]): never {
  const located = problems.map(({ path, message }) => {
    const flag = overrides.findLast((given) => given.path.every((step, depth) => step === path[depth]))?.flag;
    if (flag) return { line: 0, text: `${flag}: ${message}` };
    const line = file?.lineOf(path) ?? 0;
    return { line, text: `${file ? `${name}:${line}: ` : ''}${pathText(path)}: ${message}` };
  });
  const lines = [...new Set(located.sort((one, other) => one.line - other.line).map(({ text }) => text))];
  const heading = lines.length > 1 ? [`${lines.length} problems in ${name}:`] : [];
  throw new InputError([...heading, ...lines.slice(0, MOST_PROBLEMS_SHOWN)].join('\n'));
}

/** Reads a YAML config, or with no path the overrides alone. Throws InputError with every problem and its place. */
export function loadConfig(path: string | undefined, { connects = false, overrides = [] }: LoadOptions = {}): Config {
  const file = path === undefined ? undefined : readYamlFile(path);
  const written = file?.data ?? {};
  if (!isFields(written)) throw new InputError(`${path}:1: expected keys and values, such as "gateway: pump-house"`);
  const folder = resolve(dirname(path ?? '.'));
  const environment = file && connects ? environmentIn(folder) : undefined;
  return parseWithin({ folder, connects, environment }, () => {
    const data = normalise(written);
    for (const override of overrides) applyOverride(data, override);
    const result = configSchema.safeParse(data, { error: plainMessage });
    const problems = [...problemsOf(result.error?.issues ?? []), ...wiringProblems(data)];
    if (!result.success || problems.length > 0) refuse(problems, path ?? 'the options', file, overrides);
    const { gateway, shard, mqtt, inputs, outputs } = result.data;
    const viaBroker = mqtt ? [{ type: 'mqtt' }] : [];
    const defaultOutputs = [...(mqtt?.readOnly ? [] : viaBroker), { type: 'stdout' }];
    return {
      ...result.data,
      // Shards on one host must not share a status topic.
      gateway: gateway ?? (shard ? `${hostname()}-${shard.index}` : hostname()),
      inputs: inputs ?? viaBroker.map((entry) => inputSchema.parse(entry)),
      outputs: outputs ?? defaultOutputs.map((entry) => outputSchema.parse(entry)),
      engineSettings: Object.fromEntries(
        Object.entries(data).filter(([key]) => key in settingsShape),
      ) as EngineSettings,
    };
  });
}
