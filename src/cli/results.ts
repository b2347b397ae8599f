import { printable } from '../core/text.js';
import { choiceOf } from './flag-values.js';

class PipeClosed extends Error {}

/** Standard output, written in batches and no faster than it is read. */
class Results {
  #pending = '';

  constructor(private readonly outlastsReader: boolean = false) {}

  get hasPending(): boolean {
    return this.#pending !== '';
  }

  line(text: string): void {
    this.#pending += `${text}\n`;
  }

  flush(): Promise<void> {
    const text = this.#pending;
    this.#pending = '';
    return new Promise((resolve, reject) => {
      if (text === '') resolve();
      else {
        process.stdout.write(text, (error?: NodeJS.ErrnoException | null) => {
          if (!error || (this.outlastsReader && error.code === 'EPIPE')) resolve();
          else
            reject(error.code === 'EPIPE' ? new PipeClosed() : new Error(`cannot write the results: ${error.message}`));
        });
      }
    });
  }
}

/** Runs work that prints results. If their reader goes away, as `head` does, it ends quietly, or with `outlastsReader` goes on. */
export async function withResults(
  work: (results: Results) => Promise<void>,
  outlastsReader: boolean = false,
): Promise<void> {
  // A failed write is handled where it is made, and a lost note is no reason to stop.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const results = new Results(outlastsReader);
  try {
    await work(results).finally(() => results.flush());
  } catch (error) {
    if (!(error instanceof PipeClosed)) throw error;
  }
}

export const FORMAT_FLAG = { value: 'NAME', help: 'text (the default) or json.' } as const;

export type Format = 'text' | 'json';

export function formatOf(given: string | undefined): Format {
  return choiceOf('format', given, ['text', 'json']) ?? 'text';
}

/** A command's whole result, which may hold a device's own text. */
export function printResult(format: Format, json: unknown, lines: readonly string[]): Promise<void> {
  return withResults(async (results) => {
    for (const line of format === 'json' ? [JSON.stringify(json)] : lines) results.line(printable(line));
  });
}

export function printNotes(notes: readonly string[]): void {
  for (const note of notes) process.stderr.write(`${printable(note)}\n`);
}
