import { type Snapshot, snapshot } from '../../core/snapshot.js';
import type { SavedWatches } from '../detection/watches.js';
import { SignalState } from '../devices/signal-state.js';
import { oldCourseOf } from './judge-migration.js';

type Fields = Record<string, Snapshot>;

/** A signal's own state, with what is new worked out from version 1. */
export function migrateSignal(state: Snapshot, watches: SavedWatches): Fields {
  const saved = state as Fields;
  if (saved.maturity) return saved;
  const fresh = snapshot(new SignalState()) as Fields;
  const { previous, onlyZeroOrOne } = saved.conditioner as unknown as SignalState['conditioner'];
  const course = oldCourseOf(watches.find(([name]) => name === 'level')?.[1].judgement);
  const { count, historyMs, value } = saved as Record<string, number>;
  const gapMs = historyMs / Math.max(1, count - 1);
  return {
    ...fresh,
    ...saved,
    example: onlyZeroOrOne ? Number.NaN : (course?.mean ?? previous),
    before: value || 0,
    awaitsHint: true,
    maturity: { ...(fresh.maturity as Fields), historyMs, crossings: course?.crossings ?? 0, cover: 1 },
    // How long it has ordinarily been absent is not known, so that is learned before it is missed.
    rhythm: { ...(fresh.rhythm as Fields), usualGapMs: gapMs, longestGapMs: 86_400_000, secondGapMs: 10 * gapMs },
  };
}
