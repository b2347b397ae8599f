/** Work in steps of well under a millisecond, between which the caller may do other things. */
export type Sliced<Result> = Generator<void, Result, void>;

/** Does it all at once. */
export function completed<Result>(work: Sliced<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}
