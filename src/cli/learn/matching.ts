/** Which live signal each series of a history belongs to. */
import { InputError } from '../../core/errors.js';
import { matchesPattern } from '../../core/pattern.js';
import { didYouMean, listSome } from '../../core/text.js';
import type { LiveDevice, LiveSignal } from '../../engine/history/adopt.js';
import { meaningOf } from '../../engine/meaning/meaning.js';
import { splitHeading } from '../../formats/table/units.js';
import type { Site } from '../../service/state/history-importer.js';
import type { Series } from './series.js';

export interface Match {
  readonly series: Series;
  readonly device: string;
  readonly signal: string;
  readonly by: '--as' | '--signal' | 'name' | 'discovery';
  /** Absent if the service has not met it yet. */
  readonly liveDevice?: LiveDevice;
  readonly live?: LiveSignal;
  /** What Home Assistant shows it in. */
  readonly entityUnit?: string;
}

export interface Miss {
  readonly series: Series;
  readonly cause: string;
}

/** `NAME=VALUE` of a flag, or a `VALUE` that is for every series. */
export interface Assignment {
  readonly name?: string;
  readonly value: string;
}

export interface Wishes {
  readonly devices: readonly Assignment[];
  readonly signals: readonly Assignment[];
  /** The files call their devices what the service will. */
  readonly hasLiveNames: boolean;
}

const ENTITY = /^(?:sensor|binary_sensor|switch|climate|water_heater|humidifier|light|cover|lock|fan)\.(?=\w+$)/;
/** Words of topics, files and columns that tell no device from another. */
const IDLE_WORDS = new Set(
  'sensor sensors state status value data tele stat log history export current csv mean dev tty'.split(' '),
);

function wordsOf(name: string): string[] {
  return splitHeading(name.replace(ENTITY, ''))
    .name.replace(/(?:19|20)\d\d(?:[-_.]?\d\d){1,2}|°[CF]/g, ' ')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .split(/[^\p{L}\d]+|(?<=\p{L})(?=\d)|(?<=\d)(?=\p{L})/u)
    .filter((word) => word !== '' && !IDLE_WORDS.has(word));
}

function quantityOf(device: string, name: string, unit: string, isSwitch: boolean): string | undefined {
  return meaningOf({ device, name, unit, isSwitch, example: Number.NaN }).quantity;
}

function theOnlyBest<Item>(items: readonly Item[], score: (item: Item) => number): Item[] {
  const scores = items.map(score);
  const best = Math.max(0, ...scores);
  return items.filter((_, index) => best > 0 && scores[index] === best);
}

/** The device's signals that fit a series best: by its name, by words of its name, by what it measures, or as the only one that it can be. */
function signalsFor(series: Series, { name: device, signals }: LiveDevice, isAlone: boolean): LiveSignal[] {
  const words = wordsOf(series.signal);
  const unit = series.hint?.unit ?? splitHeading(series.signal).unit ?? '';
  const quantity = quantityOf(series.device, splitHeading(series.signal).name, unit, series.isSwitch);
  const ownWords = words.filter((word) => !wordsOf(device).includes(word));
  return theOnlyBest(signals, (signal) => {
    if (signal.name === series.signal) return 1000;
    if (quantity && signal.quantity && quantity !== signal.quantity && unit !== '') return 0;
    const names = [signal.name, signal.name.split('.').at(-1) ?? '', signal.hint.label ?? ''].map(wordsOf);
    const shared = Math.max(...names.map((own) => (own.every((word) => words.includes(word)) ? own.length : 0)));
    // `temp_max` is not `temp`, but `sensor.fridge_temperature` may well be `temperature`.
    const isWhole = ENTITY.test(series.signal) || shared >= ownWords.length;
    if (shared > 0) return (isWhole ? 100 : 0) + 10 * shared;
    if (quantity && signal.quantity) return quantity === signal.quantity ? 2 : 0;
    const isInRange = signal.latest !== undefined && signal.latest >= series.lowest && signal.latest <= series.highest;
    return isAlone && (signals.length === 1 || (ownWords.length === 0 && isInRange)) ? 1 : 0;
  });
}

/** How well a series' names fit a live signal's: every word must be accounted for, and some must name the device. */
function nameScoreOf(series: Series, device: LiveDevice, signal: LiveSignal): number {
  if (series.device === device.name) return 1000;
  const isOneName = series.device === series.signal;
  const words = [...wordsOf(series.device), ...(isOneName ? [] : wordsOf(series.signal))];
  const parts = [...device.name.split('/'), device.label ?? ''].map(wordsOf);
  const isQuantity = (word: string): boolean =>
    signal.quantity !== undefined && quantityOf('', word, '', series.isSwitch) === signal.quantity;
  const known = [...parts.flat(), ...wordsOf(signal.name), ...wordsOf(signal.hint.label ?? '')];
  const mustFit = isOneName ? words : wordsOf(series.device);
  if (!mustFit.every((word) => known.includes(word) || isQuantity(word))) return 0;
  const named = parts.filter((part) => part.every((word) => words.includes(word)) && !part.every(isQuantity));
  return named.length > 0 ? 1 + new Set(named.flat()).size / new Set(parts.flat()).size : 0;
}

export function assignedTo(series: Series, assignments: readonly Assignment[]): Assignment | undefined {
  const fits = (pattern: string): boolean =>
    [series.device, series.signal].some((name) => matchesPattern(pattern.toLowerCase(), name.toLowerCase()));
  return (
    assignments.find(({ name }) => name !== undefined && fits(name)) ??
    assignments.find(({ name }) => name === undefined)
  );
}

/** Splits a flag's values at an `=` that follows the name of a series, since names may hold one too. */
export function assignmentsOf(
  flag: string,
  given: readonly string[],
  all: readonly Series[],
  site: Site,
): Assignment[] {
  return given.map((text) => {
    const cuts = [...text.matchAll(/=/g)].map(({ index }) => ({
      name: text.slice(0, index),
      value: text.slice(index + 1),
    }));
    const cut = cuts.find((each) => all.some((series) => assignedTo(series, [each])));
    if (!cut && cuts.length > 0 && !site.devices.some(({ name }) => name === text)) {
      const names = all.flatMap(({ device, signal }) => [device, signal]);
      const advice = didYouMean(cuts[0].name, names, (name) => `"${name}"`);
      throw new InputError(`--${flag}: the history has nothing called "${cuts[0].name}"${advice}`);
    }
    const assignment = cut ?? { value: text };
    if (assignment.value === '' || assignment.value.length > 256)
      throw new InputError(`--${flag}: expected a name of 1 to 256 characters in "${text}"`);
    return assignment;
  });
}

class Matcher {
  constructor(
    private readonly all: readonly Series[],
    private readonly site: Site,
    private readonly wishes: Wishes,
  ) {}

  match(series: Series): Match | Miss {
    const { site, wishes } = this;
    const wanted = assignedTo(series, wishes.devices)?.value;
    const entity = site.entities.find(({ entityId }) => entityId === series.signal || entityId === series.device);
    if (entity && (wanted ?? entity.device) === entity.device && !assignedTo(series, wishes.signals)) {
      const { device, signal, unit } = entity;
      if (series.signal === entity.entityId)
        return { ...this.#to(series, device, signal, 'discovery'), entityUnit: unit };
      return this.#within(series, device, 'discovery');
    }
    if (wanted !== undefined) return this.#within(series, wanted, '--as');
    if (wishes.hasLiveNames || site.devices.some(({ name }) => name === series.device))
      return this.#within(series, series.device, 'name');
    const isAlone = this.all.filter(({ device }) => device === series.device).length === 1;
    const pairs = site.devices.flatMap((device) =>
      signalsFor(series, device, isAlone).map((signal) => ({ device, signal })),
    );
    const devices = [
      ...new Set(
        theOnlyBest(pairs, ({ device, signal }) => nameScoreOf(series, device, signal)).map(
          ({ device }) => device.name,
        ),
      ),
    ];
    if (devices.length === 1) return this.#within(series, devices[0], 'name');
    if (devices.length > 1) return { series, cause: `it fits ${listSome(devices, 3)} equally (--as)` };
    // A topic is a device's name, and with nothing live there is no better one.
    if (site.devices.length === 0 || series.device.includes('/')) return this.#within(series, series.device, 'name');
    const names = site.devices.map(({ name }) => name);
    return {
      series,
      cause: `no live signal has such a name; name its device with --as${didYouMean(series.device, names)}`,
    };
  }

  #within(series: Series, device: string, by: Match['by']): Match | Miss {
    const named = assignedTo(series, this.wishes.signals)?.value;
    if (named !== undefined) return this.#to(series, device, named, '--signal');
    const live = this.site.devices.find(({ name }) => name === device);
    if (!live || live.signals.length === 0 || this.wishes.hasLiveNames)
      return this.#to(series, device, newSignalName(series, device), by);
    const siblings = this.all.filter((each) => each.device === series.device);
    const signals = signalsFor(series, live, siblings.length === 1).map(({ name }) => name);
    if (signals.length === 1) return this.#to(series, device, signals[0], by);
    if (signals.length > 1) return { series, cause: `it fits ${listSome(signals, 3)} of ${device} equally (--signal)` };
    // Only another history has told the service of this device.
    if (!live.hasReported) return this.#to(series, device, newSignalName(series, device), by);
    return {
      series,
      cause: `${device} has no such signal, only ${listSome(
        live.signals.map(({ name }) => name),
        5,
      )} (--signal)`,
    };
  }

  #to(series: Series, device: string, signal: string, by: Match['by']): Match {
    const liveDevice = this.site.devices.find(({ name }) => name === device);
    return { series, device, signal, by, liveDevice, live: liveDevice?.signals.find(({ name }) => name === signal) };
  }
}

/** For a device that has not reported yet: `sensor.fridge_temperature` is the `temperature` of `zigbee2mqtt/fridge`. */
function newSignalName({ signal }: Series, device: string): string {
  if (!ENTITY.test(signal) || signal === device) return splitHeading(signal).name;
  const deviceWords = wordsOf(device);
  const words = signal.replace(ENTITY, '').split('_');
  return words.filter((word) => !wordsOf(word).every((part) => deviceWords.includes(part))).join('_') || 'value';
}

/** No two series are given to one signal, unless one of them plainly has its name. */
export function matchSeries(all: readonly Series[], site: Site, wishes: Wishes): (Match | Miss)[] {
  const matcher = new Matcher(all, site, wishes);
  const outcomes = all.map((series) => matcher.match(series));
  const matches = outcomes.filter((outcome) => 'by' in outcome);
  const sureness = ({ by, series, signal }: Match): number =>
    by === '--signal' || by === 'discovery' ? 3 : wordsOf(series.signal).join() === wordsOf(signal).join() ? 2 : 1;
  return outcomes.map((outcome) => {
    if (!('by' in outcome)) return outcome;
    const { series, device, signal } = outcome;
    const rivals = matches.filter((other) => other !== outcome && other.device === device && other.signal === signal);
    const rival = rivals.find((other) => sureness(other) >= sureness(outcome));
    if (!rival) return outcome;
    return { series, cause: `${rival.series.title} also fits ${signal} of ${device} (--signal, --device, --columns)` };
  });
}
