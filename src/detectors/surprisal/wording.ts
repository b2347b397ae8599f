import type { Details } from '../../core/alert.js';
import type { Bits } from '../../model/bits.js';

function bitsText(name: string, { recent, usual }: Bits): string {
  return `${name} ${recent.toFixed(1)} bits, usually ${usual.toFixed(1)}`;
}

/** Without `isErratic` it is about the surprisal, and with it about the entropy. */
export function bitsSummary(name: string, surprisal: Bits, entropy: Bits, isErratic: boolean | undefined): string {
  const [surprisalText, entropyText] = [bitsText('surprisal', surprisal), bitsText('entropy', entropy)];
  return isErratic === undefined
    ? `${name} has left its usual rhythm (${surprisalText}; ${entropyText})`
    : `${name} has become ${isErratic ? 'more erratic' : 'unusually regular'} (${entropyText}; ${surprisalText})`;
}

export function bitsDetails(surprisal: Bits, entropy: Bits, hasBegun: boolean): Details {
  const shown = (bits: number): number | null => (hasBegun ? Number(bits.toFixed(2)) : null);
  return {
    surprisalBits: shown(surprisal.recent),
    entropyBits: shown(entropy.recent),
    usualSurprisalBits: shown(surprisal.usual),
    usualEntropyBits: shown(entropy.usual),
  };
}
