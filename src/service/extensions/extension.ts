import type { AlertEvent, Details } from '../../core/alert.js';
import type { Log } from '../../core/log.js';
import type { Instant } from '../../core/reading.js';
import type { DetectorDefinition } from '../../detectors/detector.js';
import type { CommandResult } from '../../engine/commands/schema.js';
import type { Engine } from '../../engine/engine.js';
import type { Output, OutputContext } from '../../outputs/output.js';
import type { PartFile } from '../../store/part-file.js';
import type { StateFolder } from '../../store/state-folder.js';
import type { Health } from '../status/health.js';
import type { OwnModels } from './own-models.js';

export interface ExtensionContext extends OutputContext {
  readonly engine: Engine;
  readonly log: Log;
  readonly ownModels: OwnModels;
  /** Its own file in the state folder. Unless it has an `output`, it can still save while it closes. */
  readonly file: PartFile;
  /** For a part with files of its own. */
  readonly folder: StateFolder;
  /** Another extension, if it is running. */
  extension(name: string): Extension | undefined;
  now(): Instant;
  health(): Health;
  obeysMqttCommands(): boolean;
  /** The topic filters that are read, and the latest hints and refusals. */
  inputs(): { topics: string[]; notes: string[] };
  /** A sentence for each rule or filter that has matched nothing so far. */
  unmatched(): string[];
  /** Checks a command from outside, obeys it, and answers once it is durable. `origin` is for the log. */
  command(request: unknown, origin: string): Promise<CommandResult>;
}

/** A running extension. What its hooks throw is logged, and stops nothing. */
export interface Extension {
  /** The outbox feeds it durably and in order, in a queue named after the extension's key. */
  readonly output?: Output;
  /** At once, before the event is durable. */
  event?(event: AlertEvent): void;
  device?(device: string, change: 'established' | 'forgotten'): void;
  /** About once a second. */
  tick?(now: Instant): void;
  /** JSON data for a command that asks over the control socket. */
  describe?(): Details;
  /** JSON data for the health topic. */
  counters?(): Details;
  close(): Promise<void>;
}

export interface ExtensionModule<Options = unknown> {
  /** Joins the engine's detectors. Asked once, when the service starts. */
  detectors?(options: Options): DetectorDefinition[];
  /** How much of the memory budget it sets aside, for `check`. */
  bytes?(budgetBytes: number): number;
  /** Must not wait for the outside world. If it throws, that is logged and the service runs without it. */
  start(options: Options, context: ExtensionContext): Promise<Extension>;
}
