import { InputError, messageOf, UnavailableError } from '../../core/errors.js';
import { matchesPattern } from '../../core/pattern.js';
import type { SignalKind } from '../../core/reading.js';
import { didYouMean } from '../../core/text.js';
import type { Channel, DetectorDefinition, SignalDetectorDefinition } from '../../detectors/detector.js';
import { DETECTORS } from '../../detectors/registry.js';
import type { InstancePool } from '../detection/instances.js';
import type { QuantityName } from '../meaning/quantities.js';
import { type DetectorChoices, type EngineSettings, type Settings, settingsSchemaWith } from './schema.js';
import type { UserSetting } from './user-settings.js';
import { UserSettings } from './user-settings.js';

/** A detector with settled options. All its instances share this. */
export interface Setup {
  readonly definition: DetectorDefinition;
  /** From the definition, in objects that all have one shape, since reading from many shapes is slow. */
  readonly channels: readonly Channel[];
  readonly needsEvenSteps: boolean;
  /** A program's own detector is not second-guessed by what a signal means. */
  readonly isBuiltIn: boolean;
  /** The name under which its state is saved. */
  readonly savedAs: string;
  readonly options: unknown;
  /** Equal exactly when the options are. */
  readonly optionsKey: string;
  readonly shared: unknown;
  /** By the number of signals that they watch. */
  readonly pools: Map<number, InstancePool>;
  /** Working space, since only one instance runs at a time. */
  readonly evidence: Float64Array;
}

/** The settings that hold for one device or one signal. */
export interface Policy {
  readonly ignore: boolean;
  /** A rule says how it is to be watched, so it is, whatever its name suggests. */
  readonly isWanted: boolean;
  /** Multiplies every margin. */
  readonly strictness: number;
  readonly minSilenceMs: number;
  readonly acceptAfterMs: number;
  readonly kind?: SignalKind;
  readonly quantity?: QuantityName | 'none';
  readonly leastChange?: number;
  readonly unit?: string;
  readonly missing?: readonly number[];
  readonly onChange?: boolean;
  /** Whether silence and failed reads are reported. */
  readonly watchesHealth: boolean;
  readonly takesAddedDetectors: boolean;
  /** Those that the settings switch on or off. */
  readonly namedDetectors: ReadonlySet<string>;
  readonly signalDetectors: readonly Setup[];
  readonly deviceDetectors: readonly Setup[];
}

export interface PolicyOptions {
  /** Exactly these detectors, whatever the settings say. Limits that are set still hold. */
  readonly only?: readonly string[];
  /** A program's own detectors, and record-keepers, which have no channels. */
  readonly extraDetectors?: readonly DetectorDefinition[];
  /**
   * @internal Detectors that one signal has besides those of its settings, such as a model trained on it. Call `refit`
   * when the answer changes. It is not asked with `only`, nor where the settings switch `surprisal` on or off.
   */
  addedDetectors?(device: string, signal: string): readonly SignalDetectorDefinition[] | undefined;
  /** Told of what goes wrong without stopping the engine, such as a detector that cannot run on this machine. */
  onWarning?(message: string): void;
}

type Rule = NonNullable<Settings['rules']>[number];
export type WrittenRule = NonNullable<EngineSettings['rules']>[number];

const MOST_CACHED_POLICIES = 1024;

function keyOf(indices: readonly number[], settings: readonly UserSetting[]): string {
  return indices.join() + (settings.length > 0 ? JSON.stringify(settings) : '');
}

function uniform(channel: Channel): Channel {
  const { name, kind, judgement, floor, isStandardised, caution, lagReadings, lingerReadings, absolute, transient } =
    channel;
  const { resolutionSteps, leastMargin, leastDeviations, isDuration, severity } = channel;
  // The type makes sure that a new field is not left out.
  return {
    name,
    kind,
    judgement,
    floor,
    isStandardised,
    caution,
    lagReadings,
    lingerReadings,
    absolute,
    transient,
    resolutionSteps,
    leastMargin,
    leastDeviations,
    isDuration,
    severity,
  } satisfies Record<keyof Channel, unknown>;
}

/** Checks the settings, loads what their detectors share, and works out which rules apply to whom. */
export class Policies {
  readonly settings: Settings;
  readonly #written: EngineSettings;
  readonly #options: PolicyOptions;
  readonly #definitions: readonly DetectorDefinition[];
  readonly #rules: readonly Rule[];
  readonly #byRules = new Map<string, Policy>();
  readonly #setups = new Map<string, Setup | undefined>();
  /** The rules that have applied to something. */
  readonly #matched = new Set<number>();
  #isStarting = true;

  constructor(
    written: EngineSettings,
    options: PolicyOptions,
    readonly user: UserSettings = new UserSettings(),
  ) {
    this.#written = structuredClone(written);
    this.#options = options;
    this.#definitions = [...DETECTORS, ...(options.extraDetectors ?? [])];
    this.#checkNames();
    const parsed = settingsSchemaWith(options.extraDetectors ?? []).safeParse(written);
    if (!parsed.success) {
      throw new InputError(parsed.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`).join('\n'));
    }
    this.settings = parsed.data;
    this.#rules = this.settings.rules ?? [];
    // A bad model is to be refused now, not when the device that needs it appears.
    this.#combine([], []);
    for (const index of this.#rules.keys()) this.#combine([index], []);
    this.#isStarting = false;
  }

  /** Of a device that no rule names. */
  get general(): Policy {
    return this.#policyOf(
      this.#indices((rule) => rule.device === undefined && rule.signal === undefined),
      [],
    );
  }

  forDevice(device: string): Policy {
    const indices = this.#indices((rule) => rule.signal === undefined && matchesPattern(rule.device ?? '*', device));
    return this.#policyOf(indices, this.user.applying(device));
  }

  forSignal(device: string, signal: string): Policy {
    const policy = this.#policyOf(this.#indicesFor(device, signal), this.user.applying(device, signal));
    const added = policy.takesAddedDetectors ? this.#options.addedDetectors?.(device, signal) : undefined;
    if (!added) return policy;
    const setups = added
      .filter(({ name }) => !policy.namedDetectors.has(name))
      .flatMap((each) => this.#fit(each, {}) ?? [])
      .map((each) => Object.assign(each, { isBuiltIn: true }));
    return Object.assign({}, policy, { signalDetectors: [...policy.signalDetectors, ...setups] });
  }

  /** Throws InputError if what the user has set cannot be joined with the rules. */
  check(device: string, signal: string | undefined): void {
    if (signal === undefined) return;
    const limits = this.#layersOf(this.#indicesFor(device, signal), this.user.applying(device, signal));
    const { min, max } = Object.assign({}, ...limits.map((layer) => layer?.limit));
    if (min > max) throw new InputError(`${device} ${signal}: min ${min} would be above max ${max}`);
  }

  /** The rules as written, with their places in the config, that apply to a device or to one of these signals of it. */
  rulesFor(device: string, signals: readonly string[]): { index: number; rule: WrittenRule }[] {
    return (this.#written.rules ?? []).flatMap((rule, index) => {
      const { device: devices = '*', signal } = rule;
      const fitsSignal = signal === undefined || signals.some((name) => matchesPattern(signal, name));
      return fitsSignal && matchesPattern(devices, device) ? { index, rule: structuredClone(rule) } : [];
    });
  }

  /** Those that have not applied to any device or signal so far. */
  get unmatchedRules(): { index: number; device?: string; signal?: string }[] {
    return this.#rules.flatMap(({ device, signal }, index) =>
      this.#matched.has(index) ? [] : { index, device, signal },
    );
  }

  /** Whether a detector is on for a signal, or with null for the device as a whole. */
  includes(device: string, { signal, detector }: { signal: string | null; detector: string }): boolean {
    const policy = signal === null ? this.forDevice(device) : this.forSignal(device, signal);
    const setups = signal === null ? policy.deviceDetectors : policy.signalDetectors;
    return !policy.ignore && setups.some(({ definition }) => definition.name === detector);
  }

  #checkNames(): void {
    const names = this.#definitions.map(({ name }) => name);
    const repeated = names.find((name, index) => names.indexOf(name) !== index);
    if (repeated) throw new InputError(`there is already a detector named "${repeated}"`);
    const unknown = this.#options.only?.find((name) => !names.includes(name));
    if (unknown === undefined) return;
    throw new InputError(
      `unknown detector "${unknown}"${didYouMean(unknown, names) || '.'} There are: ${names.join(', ')}`,
    );
  }

  #indices(applies: (rule: Rule) => boolean): number[] {
    return this.#rules.flatMap((rule, index) => (applies(rule) ? [index] : []));
  }

  #indicesFor(device: string, signal: string): number[] {
    return this.#indices(
      (rule) => matchesPattern(rule.device ?? '*', device) && matchesPattern(rule.signal ?? '*', signal),
    );
  }

  #policyOf(indices: readonly number[], settings: readonly UserSetting[]): Policy {
    for (const index of indices) this.#matched.add(index);
    return this.#byRules.get(keyOf(indices, settings)) ?? this.#combine(indices, settings);
  }

  /** The choices of detectors, the weakest first. */
  #layersOf(indices: readonly number[], settings: readonly UserSetting[]): (DetectorChoices | undefined)[] {
    const layers = [
      this.#written.detectors,
      ...indices.flatMap((index) => {
        const { detectors, limit } = this.#written.rules?.[index] ?? {};
        return [detectors, { limit }];
      }),
    ];
    for (const { min, max, modeNames } of settings) {
      if (min !== undefined) layers.push({ limit: { min } });
      if (max !== undefined) layers.push({ limit: { max } });
      const modes = layers.flatMap((layer) => layer?.clusters ?? []);
      if (!modeNames || modes.at(-1) === false) continue;
      layers.push({ clusters: { names: { ...Object.assign({}, ...modes).names, ...modeNames } } });
    }
    return layers;
  }

  #combine(indices: readonly number[], settings: readonly UserSetting[]): Policy {
    const rules = [...indices.map((index) => this.#rules[index]), ...settings];
    const rule: Rule = Object.assign({}, ...rules);
    const layers = this.#layersOf(indices, settings);
    const setups = this.#definitions.flatMap((definition) => this.#choose(definition, layers) ?? []);
    const policy: Policy = {
      ignore: rule.ignore ?? false,
      isWanted:
        rules.some(({ signal }) => signal !== undefined) ||
        setups.some(({ definition }) => definition.name === 'limit'),
      strictness: 2 ** ((5 - (rule.sensitivity ?? this.settings.sensitivity)) / 2),
      minSilenceMs: rule.minSilence ?? this.settings.minSilence,
      acceptAfterMs: rule.acceptAfter ?? this.settings.acceptAfter,
      kind: rule.kind,
      quantity: rule.quantity,
      leastChange: rule.leastChange,
      unit: rule.unit,
      missing: rule.missing,
      onChange: rule.onChange,
      watchesHealth: setups.some(({ definition }) => definition.name === 'health'),
      namedDetectors: new Set(
        this.#definitions.map(({ name }) => name).filter((name) => layers.some((layer) => layer?.[name] !== undefined)),
      ),
      takesAddedDetectors: !this.#options.only && layers.every((layer) => layer?.surprisal === undefined),
      signalDetectors: setups.filter(({ definition }) => definition.scope === 'signal'),
      deviceDetectors: setups.filter(({ definition }) => definition.scope === 'device'),
    };
    if (this.#byRules.size >= MOST_CACHED_POLICIES) this.#byRules.clear();
    this.#byRules.set(keyOf(indices, settings), policy);
    return policy;
  }

  #choose(definition: DetectorDefinition, layers: readonly (DetectorChoices | undefined)[]): Setup | undefined {
    const { name, channels } = definition;
    let isOn = definition.onByDefault;
    const written = {};
    for (const layer of layers) {
      const choice = layer?.[name];
      if (choice !== undefined) isOn = choice !== false;
      if (typeof choice === 'object') Object.assign(written, choice);
    }
    const { only } = this.#options;
    if (only && channels.length > 0) isOn = only.includes(name) || (name === 'limit' && isOn);
    if (!isOn) return undefined;
    const key = `${name} ${JSON.stringify(written)}`;
    if (!this.#setups.has(key)) this.#setups.set(key, this.#fit(definition, written));
    return this.#setups.get(key);
  }

  #fit(definition: DetectorDefinition, written: object): Setup | undefined {
    try {
      const parsed = definition.options.safeParse(written);
      if (!parsed.success) throw new InputError(`${definition.name}: ${parsed.error.issues[0].message}`);
      return {
        definition,
        channels: definition.channels.map(uniform),
        needsEvenSteps: definition.scope === 'signal' && definition.needsEvenSteps === true,
        isBuiltIn: DETECTORS.includes(definition),
        savedAs: definition.name,
        options: parsed.data,
        optionsKey: JSON.stringify(parsed.data),
        shared: definition.load?.(parsed.data),
        pools: new Map(),
        evidence: new Float64Array(definition.channels.length),
      };
    } catch (error) {
      if (this.#isStarting && !(error instanceof UnavailableError)) throw error;
      this.#options.onWarning?.(`the ${definition.name} detector is off: ${messageOf(error)}`);
      return undefined;
    }
  }
}
