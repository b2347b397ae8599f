import * as z from 'zod';
import type { Config } from '../../config/load.js';
import type { AlertEvent } from '../../core/alert.js';
import { matchesPattern } from '../../core/pattern.js';
import type { Engine } from '../../engine/engine.js';
import type { UserSetting } from '../../engine/settings/user-settings.js';
import type { DeviceSummary, DeviceView } from '../../engine/views.js';
import type { ExtensionHost } from '../extensions/host.js';
import type { Batcher } from '../input/batcher.js';
import type { Feeds } from '../input/feeds.js';
import { type HistoryImporter, siteOf } from '../state/history-importer.js';
import type { Health } from '../status/health.js';
import type { CommandService } from './commands.js';

/** The parts of the service that answer. */
interface Service {
  readonly config: Config;
  readonly engine: Engine;
  readonly feeds: Feeds;
  readonly batcher: Batcher;
  readonly commands: CommandService;
  readonly history: HistoryImporter;
  readonly extensions: ExtensionHost;
  health(): Health;
  unmatched(): string[];
}

/** More would hold up the readings while the answer is put together. */
const MOST_DETAILED_DEVICES = 200;

const requestSchema = z.discriminatedUnion('request', [
  z.object({ request: z.literal('status'), devices: z.string().optional() }),
  z.object({ request: z.literal('command'), command: z.unknown() }),
  z.object({ request: z.literal('describe'), device: z.string(), detector: z.string(), signal: z.string().optional() }),
  z.object({ request: z.literal('lessons'), id: z.string().optional(), device: z.string().optional() }),
  z.object({ request: z.literal('site') }),
  z.object({ request: z.literal('take-up-learned') }),
  z.object({ request: z.literal('extension'), name: z.string() }),
]);

/** What the control socket can be asked. */
export type Request = z.input<typeof requestSchema>;

export interface Status {
  readonly health: Health;
  readonly incidents: AlertEvent[];
  /** Those that fit the request's pattern, by name; the first ones in full. */
  readonly devices: (DeviceSummary | DeviceView)[];
  /** The latest hints and refusals. */
  readonly notes: string[];
  /** The rules and filters that have matched nothing. */
  readonly unmatched: string[];
  /** What `set` has set on the devices that fit, ignored ones included. */
  readonly settings: (UserSetting & { device: string })[];
}

/** What dismissing an open incident would teach. */
export interface DismissalEffect {
  readonly event: AlertEvent;
  readonly lesson: string;
}

function statusOf(service: Service, pattern: string): Status {
  const { engine } = service;
  const fits = (device: string): boolean => matchesPattern(pattern, device);
  const names = engine.deviceNames().filter(fits).sort();
  return {
    health: service.health(),
    incidents: engine.openIncidents().filter(({ kind, device }) => kind === 'gateway' || fits(device)),
    devices: names.flatMap(
      (name, index) => (index < MOST_DETAILED_DEVICES ? engine.inspect(name) : engine.summarise(name)) ?? [],
    ),
    notes: [...service.feeds.notes.values()],
    unmatched: service.unmatched(),
    settings: [
      ...new Set([
        ...names,
        ...engine
          .ignored()
          .map(({ device }) => device)
          .filter(fits),
      ]),
    ].flatMap((device) => engine.settingsOf(device).map((setting) => ({ device, ...setting }))),
  };
}

function lessonsOf({ engine }: Service, id: string | undefined, pattern = '*'): DismissalEffect[] {
  const meant = engine
    .openIncidents()
    .filter((event) => (id ?? event.id) === event.id && matchesPattern(pattern, event.device));
  return meant.slice(0, MOST_DETAILED_DEVICES).map((event) => ({ event, lesson: engine.lessonOf(event.id) ?? '' }));
}

export async function answerRequest(service: Service, given: unknown): Promise<unknown> {
  const { data } = requestSchema.safeParse(given);
  if (!data) throw new Error('the service does not understand the request; it may be of another release');
  service.batcher.flush();
  if (data.request === 'status') return statusOf(service, data.devices ?? '*');
  if (data.request === 'command') return service.commands.submit(data.command, 'the command line');
  if (data.request === 'lessons') return lessonsOf(service, data.id, data.device);
  if (data.request === 'site') return siteOf(service.engine, service.config, service.feeds.entities());
  if (data.request === 'take-up-learned') return service.history.takeUp();
  if (data.request === 'extension') return service.extensions.describe(data.name) ?? null;
  return service.engine.describe(data.device, data.detector, data.signal) ?? null;
}
