import * as z from 'zod';
import { hashOfText } from '../core/text.js';

/** Nothing under this is read as a sensor. */
export const OWN_PREFIX = 'driftgate/';

const OWN_DISCOVERY = /\/driftgate_\w*_[\da-f]{12}\/\w+\/config$/;

/** Whether a gateway wrote it: under its own prefix, or as a Home Assistant discovery config. */
export function isOwnTopic(topic: string): boolean {
  return topic.startsWith(OWN_PREFIX) || (topic.endsWith('/config') && OWN_DISCOVERY.test(topic));
}

// Wildcards, the escape itself, and what brokers disconnect for: controls, non-characters and lone surrogates.
const UNSAFE_IN_TOPIC = /[+#%\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/gu;
// Mosquitto disconnects a client that uses more than 200 levels.
const MOST_LEVELS = 32;
const FEWEST_LEVELS = 8;
const FEWEST_BYTES = 256;

/** A name as one level of a topic. What a broker would misread or refuse is percent-encoded. */
export function topicLevel(name: string): string {
  return name
    .replace(UNSAFE_IN_TOPIC, (character) => Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'))
    .replaceAll('/', '%2F');
}

/** `driftgate/<gateway>/<branch>`, then the device's name with its slashes kept as levels. */
export function gatewayTopic(gateway: string, branch: string, device?: string): string {
  const stem = `${OWN_PREFIX}${topicLevel(gateway)}/${branch}`;
  if (device === undefined) return stem;
  const levels = device.split('/');
  if (levels.length > MOST_LEVELS) levels.push(levels.splice(MOST_LEVELS - 1).join('/'));
  return `${stem}/${levels.map(topicLevel).join('/')}`;
}

/** The topic within the strictest limits in common use, those of AWS IoT Core. Its start is kept. */
export function shortTopic(topic: string): string {
  const levels = topic.split('/');
  const shallow = [...levels.splice(0, FEWEST_LEVELS - 1), ...(levels.length > 0 ? [levels.join('%2F')] : [])].join(
    '/',
  );
  if (Buffer.byteLength(shallow) <= FEWEST_BYTES) return shallow;
  const ending = `~${hashOfText(topic) >>> 0}`;
  const start = Buffer.from(shallow).toString('utf8', 0, FEWEST_BYTES - ending.length);
  // Neither a character nor an escape is left in halves.
  return start.replace(/(?:%.?|\ufffd)$/, '') + ending;
}

function isValidFilter(filter: string): boolean {
  const levels = filter.split('/');
  const isValidLevel = (level: string, index: number): boolean =>
    level === '+' || (level === '#' && index === levels.length - 1) || !/[+#\p{Cc}]/u.test(level);
  return filter !== '' && filter.length <= 1024 && levels.every(isValidLevel);
}

export const topicFilterSchema = z
  .string()
  .refine(isValidFilter, 'expected a topic filter, in which + is a whole level and # is the whole last level');

/** The filter that a broker applies to topics: a shared subscription's without its group. */
function plainFilter(filter: string): string {
  return filter.replace(/^\$share\/[^/]+\//, '');
}

/** A test for topics, by MQTT's rules. */
export function topicMatcher(subscription: string): (topic: string) => boolean {
  const filter = plainFilter(subscription);
  if (filter === '#') return (topic) => !topic.startsWith('$');
  if (!/[+#]/.test(filter)) return (topic) => topic === filter;
  const source = filter
    .replace(/[\\^$.*?()[\]{}|]/g, '\\$&')
    .replaceAll('+', '[^/]*')
    .replace(/\/#$/, '(?:/[^]*)?');
  const expression = new RegExp(`^${filter.startsWith('+') ? '(?!\\$)' : ''}${source}$`);
  return (topic) => expression.test(topic);
}

/** The narrowest filter that fits all the topics of two filters, or undefined if they have no topic in common. */
export function joinOverlapping(one: string, other: string): string | undefined {
  if (one.startsWith('$') !== other.startsWith('$')) return undefined;
  const [levels, otherLevels] = [one.split('/'), other.split('/')];
  const joined: string[] = [];
  for (let index = 0; index < Math.max(levels.length, otherLevels.length); index++) {
    const pair = [levels[index], otherLevels[index]];
    if (pair.includes('#')) return [...joined, '#'].join('/');
    if (pair[0] === pair[1]) joined.push(pair[0]);
    else if (pair.includes('+') && index < Math.min(levels.length, otherLevels.length)) joined.push('+');
    else return undefined;
  }
  return joined.join('/');
}

/** Larger for a filter that says more about its topics. */
export function specificity(filter: string): number {
  const weightOf = (level: string): number => (level === '#' ? 0 : level === '+' ? 1 : 1000);
  const levels = plainFilter(filter).split('/');
  return levels.reduce((sum, level) => sum + weightOf(level), levels.includes('#') ? 0 : 0.5);
}
