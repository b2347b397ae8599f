/** The words of a message, for any service. */
import { counted, listSome, printable } from '../../core/text.js';
import { HEADINGS, type News, type Tone } from './news.js';

const LONGEST_TITLE = 150;
const LONGEST_SUMMARY = 600;
const LONGEST_FOLDED_LINE = 220;
const LONGEST_NAME = 60;
const NAMES_PER_LINE = 8;
const SHRINKING = 0.8;
const LEAST_SCALE = 0.05;

/** Plain text. The title and each line are printable, and may hold a device's text. */
export interface Message {
  readonly tone: Tone;
  readonly title: string;
  readonly lines: readonly string[];
  readonly link?: string;
}

/** Makes a message in about this share of its usual room. */
export type Draft = (scale: number) => Message;

export interface Setting {
  readonly gateway: string;
  /** How many incidents get a line of their own. */
  readonly mostLines: number;
  localTime(timeMs: number): string;
  pageLink(incidentId?: string): string | undefined;
}

export function isLoud({ tone }: Pick<Message, 'tone'>): boolean {
  return tone === 'critical' || tone === 'warning';
}

/** Gives times such as `2026-03-01 15:03:10 CET`. */
export function localTimeFormat(timeZone: string | undefined): (timeMs: number) => string {
  let format: Intl.DateTimeFormat | undefined;
  return (timeMs) => {
    // Made on first use, since it costs memory. Swedish dates are written as in ISO 8601.
    const clock = { hour: '2-digit', minute: '2-digit', second: '2-digit', timeZoneName: 'short' } as const;
    format ??= new Intl.DateTimeFormat('sv-SE', {
      timeZone,
      ...clock,
      year: 'numeric',
      month: '2-digit',
      day: '2-digit',
    });
    return format.format(timeMs).replace('\u2212', '-');
  };
}

export function shortened(text: string, length: number): string {
  const characters = [...printable(text)];
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}…` : characters.join('');
}

/** For chat apps, which find mentions and links even in plain text. The space between has no width. */
export function withoutMentions(text: string): string {
  return text.replace(/@|:(?=\/\/)/g, '$&\u200b');
}

/** For text that ends up in a header, where `=?utf-8?…?=` would be decoded. */
export function withoutEncodedWords(text: string): string {
  return text.replaceAll('=?', '= ?');
}

/** The fullest version of a draft that fits. */
export function fitted(draft: Draft, fits: (message: Message) => boolean): Message {
  for (let scale = 1; ; scale *= SHRINKING) {
    const message = draft(scale);
    if (scale < LEAST_SCALE || fits(message)) return message;
  }
}

/** A line each for the first few, and the names of the rest. A heading that all share need not be repeated. */
export function listOf(news: readonly News[], mostLines: number, scale: number, sharedHeading?: string): string[] {
  const lineCount = Math.ceil(mostLines * scale);
  const lines = news.slice(0, lineCount).map(({ heading, device, summary }) => {
    const line = `• ${shortened(device, LONGEST_NAME)}${heading === sharedHeading ? '' : ` (${heading.toLowerCase()})`}: ${summary}`;
    return shortened(line, LONGEST_FOLDED_LINE);
  });
  const restByHeading = new Map<string, Set<string>>();
  for (const { heading, device } of news.slice(lineCount)) {
    restByHeading.set(heading, (restByHeading.get(heading) ?? new Set<string>()).add(device));
  }
  const mostNames = Math.ceil((NAMES_PER_LINE * mostLines * scale * scale) / restByHeading.size);
  for (const [heading, devices] of restByHeading) {
    const names = [...devices].slice(0, mostNames).map((device) => shortened(device, LONGEST_NAME));
    lines.push(`Also ${heading.toLowerCase()}: ${listSome(names, mostNames, devices.size)}`);
  }
  return lines;
}

/** After an outage, the time of delivery is not the time of the event. */
function signatureOf(news: readonly News[], { gateway, localTime }: Setting): string {
  const timesMs = news.map(({ time }) => Date.parse(time)).sort((one, other) => one - other);
  const span = new Set([timesMs[0], timesMs[timesMs.length - 1]].map(localTime));
  return `${shortened(gateway, LONGEST_NAME)}, ${[...span].join(' to ')}`;
}

/** One message for all this news, which is of one loudness. */
export function draftOf(news: readonly News[], setting: Setting): Draft {
  const [first] = news;
  const signature = signatureOf(news, setting);
  if (news.length === 1) {
    return (scale) => ({
      tone: first.tone,
      title: shortened(`${first.heading}: ${first.device}`, LONGEST_TITLE),
      lines: [shortened(first.summary, Math.ceil(LONGEST_SUMMARY * scale)), signature],
      link: setting.pageLink(first.id),
    });
  }
  const tone = news.every((each) => each.tone === first.tone) ? first.tone : 'info';
  const mixedHeading = isLoud(first) ? HEADINGS[tone] : 'Updates';
  const heading = news.every((each) => each.heading === first.heading) ? first.heading : mixedHeading;
  const deviceCount = new Set(news.map(({ device }) => device)).size;
  const subject = deviceCount > 1 ? counted(deviceCount, 'device') : `${news.length} incidents of ${first.device}`;
  return (scale) => ({
    tone,
    title: shortened(`${heading}: ${subject}`, LONGEST_TITLE),
    lines: [...listOf(news, setting.mostLines, scale, heading), signature],
    link: setting.pageLink(),
  });
}
