import { EXTENSION_KEYS, type ExtensionKey, type ExtensionName } from '../../config/extensions.js';
import type { Config } from '../../config/load.js';
import type { Details } from '../../core/alert.js';
import { messageOf } from '../../core/errors.js';
import type { DetectorDefinition } from '../../detectors/detector.js';
import { fingerprint } from '../../links/config-values.js';
import type { Output } from '../../outputs/output.js';
import type { Lease } from '../connections/brokers.js';
import { type Closable, Parts, type WantedPart } from '../connections/parts.js';
import type { Extension, ExtensionContext, ExtensionModule } from './extension.js';
import { EXTENSIONS } from './registry.js';

interface Running extends Closable {
  readonly name: string;
  readonly extension: Extension;
}

interface ExtensionDefinition extends ExtensionKey {
  load(): Promise<ExtensionModule>;
}

function turnedOn(config: Config): { name: string; options: unknown; definition: ExtensionDefinition }[] {
  return Object.entries(EXTENSION_KEYS)
    .map(([name, key]) => ({
      name,
      definition: { ...key, load: EXTENSIONS[name as ExtensionName] },
      options: config[name as keyof Config] as unknown,
    }))
    .filter(({ options }) => options !== undefined && options !== false);
}

export async function extraDetectorsOf(config: Config): Promise<DetectorDefinition[]> {
  const lists = turnedOn(config).map(async ({ definition, options }) => (await definition.load()).detectors?.(options));
  return [...new Set((await Promise.all(lists)).flatMap((list) => list ?? []))];
}

export async function extensionBytesOf(config: Config): Promise<number> {
  const modules = await Promise.all(turnedOn(config).map(({ definition }) => definition.load()));
  return modules.reduce((bytes, module) => bytes + (module.bytes?.(config.memory) ?? 0), 0);
}

/** The names of the extensions' queues in the outbox. */
export function extensionQueuesOf(config: Config): string[] {
  return turnedOn(config).flatMap(({ name, definition }) => (definition.hasOutput ? [name] : []));
}

/** Runs the extensions that the config turns on, and keeps their faults from the rest of the service. */
export class ExtensionHost extends Parts<Running> {
  wantedBy(config: Config, contextFor: (name: string, lease: Lease) => ExtensionContext): WantedPart<Running>[] {
    return turnedOn(config).map(({ name, options, definition }) => ({
      name,
      key: fingerprint([name, options, definition.usesBroker && config.mqtt]),
      async open(lease): Promise<Running> {
        const extension = await (await definition.load()).start(options, contextFor(name, lease));
        return { name, extension, close: () => extension.close() };
      },
    }));
  }

  each(call: (extension: Extension, name: string) => void): void {
    for (const { name, extension } of this.list()) {
      try {
        call(extension, name);
      } catch (error) {
        this.log.warnSometimes(`extension ${name}`, `${name}: ${messageOf(error)}`);
      }
    }
  }

  outputs(): [name: string, output: Output][] {
    return this.list().flatMap(({ name, extension: { output } }) => (output ? [[name, output]] : []));
  }

  find(name: string): Extension | undefined {
    return this.list().find((running) => running.name === name)?.extension;
  }

  describe(name: string): Details | undefined {
    return this.find(name)?.describe?.();
  }

  counters(): Record<string, Details> {
    const counters: Record<string, Details> = {};
    this.each((extension, name) => {
      if (extension.counters) counters[name] = extension.counters();
    });
    return counters;
  }
}
