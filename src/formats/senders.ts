// Finds the field that tells apart several senders on one topic or port, whatever it is called.
import { BoundedMap, detached } from './bounded-map.js';
import type { Fields } from './fields.js';
import { isObject, valueAt } from './flatten.js';
import { meaningOf, namesQuantity, snakeCase } from './names.js';
import { parseScalar } from './scalars.js';

type Id = string | number;

/** How likely a field is to name a sender, by its own name and values. */
type Rank = 'id' | 'place' | 'text' | 'number';
/** How many times a value must come back, as a sender's would, before that is believed. */
const RETURNS_NEEDED: Record<Rank, number> = { id: 1, place: 3, text: 20, number: 20 };
const PENALTY = 4;

const THING = 'dev(?:ice)?|sensor|node|probe|station|unit|slave|client|chip|board|meter|machine|asset|sender|tag';
const ID_NAME = new RegExp(
  `^(?:(?:${THING})_?(?:id|name|no|nr|num(?:ber)?|addr(?:ess)?|eui|uuid|mac|sn|serial)|id|idx|mac(?:_?addr(?:ess)?)?|eui|imei|rom|serial(?:_?(?:no|number))?|sn|addr(?:ess)?|dev(?:ice)?|node|station|slave|sender|host(?:name)?|entity_id)$`,
);
const PLACE_NAME = /^(?:name|label|location|loc|room|zone|site|place|ch|chan|channel|tag|from|src)$/;
/** `device.id` names a sender, and `condition.id` need not. */
const SENDER_GROUP = new RegExp(`${THING}|meta|head|info|source`, 'i');
/** These are as often an analogue reading. */
const SENSOR_NAME = /^(?:sensor|probe|unit|meter|tank|pump|index)$/;
const STATE_NAME =
  /(?:^|_)(?:state|status|mode|action|event|error|fault|alarm|result|trend|dir|direction|condition|weather|stage|step|gear|code|count|counter|message|msg|units?|version|ip|b?ssid)$/;
const STATE_WORD =
  /^(?:(?:runn|(?:dis)?charg|start|stopp|fill|wait|ris|fall)ing|idle|standby|run|stop(?:ped)?|ok|warn|fault|normal|alarm|(?:in)?active)$/i;

const LONGEST_ID = 64;
const MOST_CANDIDATES = 8;
const MOST_NAMES = 16;
/** Candidates are gathered from this many messages, and given up after this many changes that proved nothing. */
const OPENING_MESSAGES = 8;
const MOST_CHANGES = 1024;
const MOST_NUMBERS = 64;
/** A plain `id` that counts up for this long probably numbers the messages. */
const LONGEST_CLIMB = 8;
/** One that has had the topic to itself for this many messages has been learned under the topic's name, and keeps it. */
const INCUMBENT_MESSAGES = 50;
/** As in `{"node":1,"sensor":"inlet"}`. */
const MOST_ID_FIELDS = 2;

/** The start of the latest run of messages with one value. */
interface Sighting {
  readonly message: number;
  readonly steadyMs: number;
  /** The sum of the message's other numbers. */
  readonly level: number;
  /** Since the run before it with this value. */
  readonly gap: number;
  readonly gapMs: number;
  length: number;
}

interface Candidate {
  readonly key: string;
  rank: Rank;
  id: Id;
  run: Sighting;
  changes: number;
  distinct: number;
  climb: number;
  score: number;
  isBinary: boolean;
  /** The first id that each signal came with, until one comes with two. Only then is anything being mixed. */
  owners: [name: string, id: Id][] | 'shared';
  incumbent?: Id;
  /** Until then another id may be a second sender, and after it the successor of the first. */
  doubtUntilMs: number;
}

interface Stream {
  messages: number;
  candidates: Candidate[];
  /** Keys that are not, or are no longer, candidates. */
  dismissed?: string[];
  idKey?: string;
  /** `unseen`: the topic's own name is taken, by a sender that has not been heard since the start. */
  incumbent?: { readonly id: Id } | 'unseen';
}

export interface Sender {
  readonly device: string;
  /** A device whose readings have turned out to be a mixture, or to belong to another. */
  readonly replaces?: string;
}

export interface SenderHooks {
  isKnown(device: string): boolean;
  found(source: string, key: string, example: string): void;
}

export function namesId(key: string): boolean {
  return key.length <= LONGEST_ID && ID_NAME.test(snakeCase(key));
}

export function senderName(source: string, key: string, id: Id): string {
  return /^\d+$/.test(String(id)) ? `${source}/${key.slice(key.lastIndexOf('.') + 1)}-${id}` : `${source}/${id}`;
}

export function asId(given: unknown): Id | undefined {
  if (typeof given === 'string') return given !== '' && given.length <= LONGEST_ID ? given : undefined;
  return Number.isInteger(given) && (given as number) >= 0 ? (given as number) : undefined;
}

function idAt({ source, labels, values }: Fields, key: string): Id | undefined {
  return asId(source ? (source[key] ?? valueAt(source, key)) : (labels?.[key] ?? values[key]));
}

function keysOf({ source, labels, values }: Fields): string[] {
  if (!source) return Object.keys({ ...labels, ...values });
  return Object.entries(source).flatMap(([key, value]) =>
    isObject(value) ? Object.keys(value).map((inner) => `${key}.${inner}`) : key,
  );
}

function rankOf(key: string, id: Id, fields: Fields): Rank | undefined {
  if (key.length > LONGEST_ID || fields.hints?.[key]) return undefined;
  const words = snakeCase(key.slice(key.lastIndexOf('.') + 1));
  const scalar = typeof id === 'number' ? id : parseScalar(id);
  const isOfSender = !key.includes('.') || SENDER_GROUP.test(key);
  if (ID_NAME.test(words)) return isOfSender ? 'id' : 'text';
  if (scalar !== undefined && !Number.isInteger(scalar)) return undefined;
  if (PLACE_NAME.test(words)) return isOfSender ? 'place' : 'text';
  // It may be a fridge's, or a recipe's.
  if (words.endsWith('_id')) return 'text';
  if (SENSOR_NAME.test(words) && (scalar !== undefined || words !== 'unit'))
    return scalar === undefined ? 'place' : 'text';
  if (STATE_NAME.test(words) || namesQuantity(words) || meaningOf(words).role !== 'measurement') return undefined;
  if (scalar !== undefined) return 'number';
  return STATE_WORD.test(String(id)) ? undefined : words === 'value1' ? 'place' : 'text';
}

function levelOf({ values }: Fields, key: string): number {
  let sum = 0;
  for (const name in values) if (name !== key) sum += Number(values[name]);
  return sum;
}

function noteOwners(candidate: Candidate, id: Id, { values }: Fields): void {
  const { owners, key } = candidate;
  if (owners === 'shared') return;
  for (const name in values) {
    if (name === key) continue;
    const owner = owners.find(([each]) => each === name);
    if (owner && owner[1] !== id) candidate.owners = 'shared';
    else if (!owner && owners.length < MOST_NAMES) owners.push([detached(name), id]);
  }
}

/**
 * What the return of a value says. Senders take turns, each at its own pace, and each carries on from its own last
 * numbers. A state stays for a while, and a noisy whole number comes back at random.
 */
function weigh({ rank, run: ended, isBinary }: Candidate, before: Sighting, now: Sighting): number {
  if (rank === 'id') return 1;
  const isBrief = Math.min(ended.length, before.length) <= 2;
  const ownStep = Math.abs(now.level - before.level);
  const explains = (ratio: number): boolean => ratio * ownStep < Math.abs(now.level - ended.level);
  if (rank === 'place') return isBrief || explains(4) ? 1 : -1;
  if (before.gap === 0) return 0;
  const isRegular =
    Math.abs(now.gap - before.gap) <= 0.2 * now.gap ||
    (now.gapMs >= 1000 && Math.abs(now.gapMs - before.gapMs) <= 0.1 * now.gapMs);
  if (rank === 'text') return isBrief && (isRegular || explains(4)) ? 1 : -PENALTY;
  // The same numbers again are what a value that is computed from this one would give.
  if (isBinary || ownStep === 0) return 0;
  return isBrief && explains(isRegular ? 3 : 8) ? 1 : -PENALTY;
}

/** Gives each sender a device. A topic with one sender keeps its name. */
export class Senders {
  readonly #streams = new BoundedMap<Stream>(4096);
  readonly #sightings = new BoundedMap<Sighting>(4096);

  constructor(private readonly hooks: SenderHooks) {}

  /** The device that these fields belong to. A number that names it is taken out of them. */
  place(source: string, fields: Fields, steadyMs: number): Sender {
    let sender: Sender = { device: source };
    for (let depth = 0; depth < MOST_ID_FIELDS; depth++) {
      const { device } = sender;
      const stream = this.#streamOf(device);
      const interim = stream.idKey === undefined ? this.#examine(device, stream, fields, steadyMs) : undefined;
      const replaces = sender.replaces ?? interim?.replaces;
      const { idKey } = stream;
      const id = idKey === undefined ? undefined : idAt(fields, idKey);
      if (idKey === undefined || id === undefined) return { device: interim?.device ?? device, replaces };
      const name = senderName(device, idKey, id);
      if (stream.incumbent === 'unseen' && !this.hooks.isKnown(name)) stream.incumbent = { id };
      if (typeof stream.incumbent === 'object' && stream.incumbent.id === id) return { device, replaces };
      fields.remove(idKey);
      sender = { device: name, replaces };
    }
    return sender;
  }

  /** Only reports a field that tells senders apart. */
  watch(source: string, fields: Fields, steadyMs: number): void {
    const stream = this.#streamOf(source);
    if (stream.idKey === undefined) this.#examine(source, stream, fields, steadyMs);
  }

  #streamOf(source: string): Stream {
    let stream = this.#streams.get(source);
    if (!stream) {
      stream = { messages: 0, candidates: [] };
      this.#streams.set(source, stream);
    }
    return stream;
  }

  #examine(source: string, stream: Stream, fields: Fields, steadyMs: number): Sender | undefined {
    if (++stream.messages <= OPENING_MESSAGES) this.#gather(source, stream, fields, steadyMs);
    else stream.dismissed = undefined;
    let interim: Sender | undefined;
    for (const candidate of stream.candidates) {
      const id = idAt(fields, candidate.key);
      if (id === candidate.id) {
        // A sender may give its signals one at a time.
        if (++candidate.run.length <= OPENING_MESSAGES) noteOwners(candidate, id, fields);
      } else if (id !== undefined) this.#follow(source, stream, candidate, id, fields, steadyMs);
      else if (candidate.rank === 'number' && candidate.key in fields.values) dismiss(stream, candidate);
      if (stream.idKey !== undefined) {
        stream.candidates = [];
        if (stream.incumbent || candidate.score === 0) return undefined;
        return { device: source, replaces: source };
      }
      if (candidate.doubtUntilMs === 0) continue;
      // A stranger's numbers would be an alert about the incumbent.
      const name = senderName(source, candidate.key, candidate.id);
      if (steadyMs < candidate.doubtUntilMs) interim ??= { device: name };
      else {
        interim ??= { device: source, replaces: name };
        candidate.doubtUntilMs = 0;
      }
    }
    return interim;
  }

  #gather(source: string, stream: Stream, fields: Fields, steadyMs: number): void {
    const found: Candidate[] = [];
    for (const key of keysOf(fields)) {
      if (fields.count === Number(key in fields.values)) continue;
      const given = idAt(fields, key);
      const rank = given === undefined ? undefined : rankOf(key, given, fields);
      if (given === undefined || !rank || stream.dismissed?.includes(key)) continue;
      const id = typeof given === 'string' ? detached(given) : given;
      // The field that has told this sender from the others has nothing more to say.
      if (source.endsWith(senderName('', key, id)) || stream.candidates.some((each) => each.key === key)) continue;
      const run = { message: stream.messages, steadyMs, level: 0, gap: 0, gapMs: 0, length: 0 };
      const counts = { changes: 0, distinct: 1, climb: 0, score: 0, doubtUntilMs: 0 };
      found.push({ key: detached(key), rank, id, run, ...counts, isBinary: Number(id) <= 1, owners: [] });
    }
    if (found.length === 0) return;
    stream.candidates = [...stream.candidates, ...found]
      .sort((one, other) => order(one) - order(other))
      .slice(0, MOST_CANDIDATES);
    for (const candidate of stream.candidates.filter((each) => found.includes(each))) {
      candidate.run = { ...candidate.run, level: levelOf(fields, candidate.key) };
      noteOwners(candidate, candidate.id, fields);
      this.#resume(source, stream, candidate.key, candidate.id, fields);
    }
  }

  /** After a restart, the devices that have been learned show how the senders were told apart. */
  #resume(source: string, stream: Stream, key: string, id: Id, fields: Fields): void {
    const name = senderName(source, key, id);
    const isKnownBy = (second: Candidate): boolean =>
      second.key !== key && this.hooks.isKnown(senderName(name, second.key, idAt(fields, second.key) ?? ''));
    if (stream.idKey !== undefined || !(this.hooks.isKnown(name) || stream.candidates.some(isKnownBy))) return;
    stream.idKey = key;
    if (this.hooks.isKnown(source)) stream.incumbent = 'unseen';
  }

  /** The candidate has another value than in the message before. */
  #follow(source: string, stream: Stream, candidate: Candidate, id: Id, fields: Fields, steadyMs: number): void {
    const { key, run: ended } = candidate;
    this.#sightings.set(`${source}\n${key}\n${candidate.id}`, ended);
    const before = this.#sightings.get(`${source}\n${key}\n${id}`);
    const [gap, gapMs] = before ? [stream.messages - before.message, steadyMs - before.steadyMs] : [0, 0];
    const run = { message: stream.messages, steadyMs, level: levelOf(fields, key), gap, gapMs, length: 1 };
    noteOwners(candidate, id, fields);
    if (candidate.changes++ === 0 && ended.length >= INCUMBENT_MESSAGES) {
      candidate.incumbent = candidate.id;
      if (candidate.rank === 'id')
        candidate.doubtUntilMs = steadyMs + (2.5 * (steadyMs - ended.steadyMs)) / ended.length;
    } else if (before) candidate.doubtUntilMs = 0;
    candidate.climb = Number(id) === Number(candidate.id) + 1 ? candidate.climb + 1 : 0;
    if (candidate.climb >= LONGEST_CLIMB && /^id$|_id$/i.test(key) && !SENDER_GROUP.test(key)) {
      candidate.rank = 'number';
    }
    candidate.isBinary &&= Number(id) <= 1;
    if (!before) {
      candidate.distinct++;
      this.#resume(source, stream, key, id, fields);
    } else if (candidate.owners === 'shared') {
      candidate.score = Math.max(0, candidate.score + weigh(candidate, before, run));
    }
    candidate.id = typeof id === 'string' ? detached(id) : id;
    candidate.run = run;
    if (stream.idKey !== undefined) candidate.score = 0;
    else if (candidate.score >= RETURNS_NEEDED[candidate.rank]) {
      stream.idKey = key;
      if (candidate.incumbent !== undefined) stream.incumbent = { id: candidate.incumbent };
      this.hooks.found(source, key, senderName(source, key, id));
    } else if (isHopeless(candidate)) dismiss(stream, candidate);
  }
}

/** Likelier fields first, and among them a name before a number. */
function order({ rank, id }: Candidate): number {
  return 2 * Object.keys(RETURNS_NEEDED).indexOf(rank) + Number(typeof id === 'number');
}

function isHopeless({ rank, changes, distinct, id }: Candidate): boolean {
  if (rank !== 'id' && STATE_WORD.test(String(id))) return true;
  return changes > MOST_CHANGES || (rank === 'number' && distinct > MOST_NUMBERS);
}

function dismiss(stream: Stream, candidate: Candidate): void {
  stream.candidates = stream.candidates.filter((each) => each !== candidate);
  if (stream.messages < OPENING_MESSAGES) stream.dismissed = [...(stream.dismissed ?? []), candidate.key];
}
