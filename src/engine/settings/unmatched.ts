import { matchesPattern } from '../../core/pattern.js';
import { nearestWord } from '../../core/text.js';
import type { DeviceTable } from '../devices/device-table.js';
import type { Policies } from './policy.js';

/** Enough to find a slip of the pen on a large broker, without holding up the readings. */
const MOST_DEVICES_SEARCHED = 50;

/** Such as `no device fits "frezer"; the nearest is freezer`. */
export function nothingFits(noun: string, pattern: string, names: Iterable<string>): string {
  const nearest = nearestWord(pattern, names);
  return `no ${noun} fits "${pattern}"${nearest === undefined ? '' : `; the nearest is ${nearest}`}`;
}

/** A sentence for each rule that has applied to nothing so far. */
export function unmatchedRules(policies: Policies, table: DeviceTable): string[] {
  const names = table.names();
  return policies.unmatchedRules.flatMap(({ index, device = '*', signal }) => {
    const devices = names.filter((name) => matchesPattern(device, name));
    const fields = devices
      .slice(0, MOST_DEVICES_SEARCHED)
      .flatMap((name) => Object.values(table.fieldsOf(name)).flat());
    const isMatched =
      devices.length > 0 && (signal === undefined || fields.some((name) => matchesPattern(signal, name)));
    if (isMatched) return [];
    const cause =
      devices.length === 0 ? nothingFits('device', device, names) : nothingFits('signal', signal ?? '', fields);
    return `rules[${index}] has matched nothing: ${cause}`;
  });
}
