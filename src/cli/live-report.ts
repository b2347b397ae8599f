import type { Analysis, LiveContext } from '../analysis/analysis.js';
import type { Details } from '../core/alert.js';
import { InputError } from '../core/errors.js';
import { didYouMean } from '../core/text.js';
import type { Status } from '../service/control/requests.js';
import { askService, WHERE_FLAGS } from './ask-service.js';
import type { Call, Flags, FlagValues } from './command.js';

export const LIVE_FLAGS = {
  live: { value: 'DEVICE', help: 'Report on a device of the running service, in place of a file.' },
  ...WHERE_FLAGS,
} as const satisfies Flags;

/** Undefined for a call that names files. `otherFlags` are those that make sense without one. */
export function liveContextOf(
  { flags, operands }: Call<Flags>,
  otherFlags: readonly string[],
  { filesAreOptional, replaysFiles }: Analysis,
): LiveContext | undefined {
  const { live: device, ...where } = flags as FlagValues<typeof LIVE_FLAGS>;
  if (device === undefined ? operands.length === 0 && !filesAreOptional : operands.length > 0) {
    throw new InputError('name either a file or, with --live, a device of the running service (see --help)');
  }
  const isMisplaced = (flag: string): boolean =>
    device === undefined
      ? flag in WHERE_FLAGS && !(replaysFiles && flag === 'config')
      : !(flag in LIVE_FLAGS || otherFlags.includes(flag));
  const misplaced = Object.keys(flags).find(isMisplaced);
  if (misplaced) throw new InputError(`--${misplaced} goes with ${device === undefined ? '--live' : 'a file'} only`);
  if (device === undefined) return undefined;
  return {
    device,
    async describeExtension(name): Promise<Details> {
      const details = await askService<Details | null>(where, { request: 'extension', name });
      if (!details) throw new InputError(`the service keeps no ${name}: add \`${name}: {}\` to its config`);
      return details;
    },
    async describe(detector, signal): Promise<Details> {
      const details = await askService<Details | null>(where, { request: 'describe', device, detector, signal });
      if (details) return details;
      const names = (await askService<Status>(where, { request: 'status' })).devices.map(({ name }) => name);
      if (names.includes(device)) {
        throw new InputError(`the ${detector} detector is off for ${device}, or has had too few readings`);
      }

      throw new InputError(`there is no device named "${device}"${didYouMean(device, names)}`);
    },
  };
}
