/** Time zones as files name them. */

/** Only abbreviations with one meaning in common use. */
export const ZONE_HOURS: Readonly<Record<string, number>> = {
  ...{ Z: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, JST: 9, AEST: 10, AEDT: 11 },
  ...{ EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, MEZ: 1, MESZ: 2 },
};

/** A header that names both a zone's winter and its summer time follows its clock changes. */
const ZONES_BY_PAIR: Readonly<Record<string, string>> = {
  'EDT EST': 'America/New_York',
  'CDT CST': 'America/Chicago',
  'MDT MST': 'America/Denver',
  'PDT PST': 'America/Los_Angeles',
  'CEST CET': 'Europe/Berlin',
  'MESZ MEZ': 'Europe/Berlin',
  'EEST EET': 'Europe/Athens',
  'BST GMT': 'Europe/London',
  'AEDT AEST': 'Australia/Sydney',
};

const IANA_NAME = /\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc)(?:\/[\w+-]+){1,2}/;
const OFFSET = /(?:(?:GMT|UTC)\s?|[([:\s](?=[-+−]\d\d:?\d\d))([-+−])\s?(\d\d?)(?::?(\d\d)|(\.\d+))?(?!\d)/i;
const ABBREVIATION = /(?<![A-Za-z])(?:UTC|utc|GMT|ME(?:S)?Z|[A-Z]{1,2}[SDE]T|HKT|SGT|MSK)(?![A-Za-z])/g;
const ZONE_LABEL = /(?:time[ _]?zone|\btz\b|zeitzone|utc[ _]offset|times? (?:are |is )?in\b)(.*)/i;

export interface NamedZone {
  readonly written: string;
  /** An IANA name, or milliseconds east of Greenwich. Undefined if it has several meanings, as CST and IST do. */
  readonly zone: string | number | undefined;
}

function exists(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en-US', { timeZone }));
  } catch {
    return false;
  }
}

/** The zone in a heading such as `Date Time, GMT-05:00` or `Time (Europe/Berlin)`. */
export function zoneNamedIn(heading: string): NamedZone | undefined {
  const text = heading.slice(0, 200);
  const [name] = IANA_NAME.exec(text) ?? [];
  if (name) return { written: name, zone: exists(name) ? name : undefined };
  const [offset, sign, hours, minutes = 0, fraction = 0] = OFFSET.exec(text) ?? [];
  if (offset && Number(hours) <= 14) {
    const sizeMs = (Number(hours) + Number(fraction) + Number(minutes) / 60) * 3_600_000;
    return { written: offset.replace(/^[([:\s]/, ''), zone: Math.round(sign === '+' ? sizeMs : -sizeMs) };
  }
  const words = (text.match(ABBREVIATION) ?? []).map((word) => word.toUpperCase()).filter((word) => word !== 'LAST');
  if (words.length === 0) return undefined;
  const zoneHours = words.length === 1 ? ZONE_HOURS[words[0]] : undefined;
  const zone = zoneHours === undefined ? ZONES_BY_PAIR[words.toSorted().join(' ')] : zoneHours * 3_600_000;
  return { written: words.join('/'), zone };
}

/** The zone in a line above the table, such as `Time zone: UTC+2`. */
export function zoneStatedIn(line: string): NamedZone | undefined {
  const rest = ZONE_LABEL.exec(line.slice(0, 400))?.[1];
  return rest === undefined ? undefined : zoneNamedIn(rest.replace(/[",;\t=]/g, ' '));
}
