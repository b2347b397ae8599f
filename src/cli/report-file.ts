import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { InputError } from '../core/errors.js';
import { fileErrorText } from '../inputs/file/source.js';
import type { ReportData } from '../web/api.js';
import { printNotes } from './file-flags.js';
import { refuseToOverwrite } from './row-labels.js';

export const REPORT_FLAG = {
  report: { value: 'FILE.html', help: 'Also write the plots to one self-contained page.' },
} as const;

/** The file of `--report`. It is checked before the work begins, and touched only once that has succeeded. */
export class ReportFile {
  constructor(
    private readonly path: string,
    inputPaths: readonly string[],
  ) {
    refuseToOverwrite('report', path, inputPaths);
    // `--report pump.csv other.csv` would otherwise destroy data.
    if (!/\.html?$/i.test(path)) throw new InputError(`--report: expected a name that ends in .html, not "${path}"`);
    this.attempt(() => {
      const present = statSync(path, { throwIfNoEntry: false });
      if (present?.isDirectory()) throw new Error('it is a folder');
      accessSync(present ? path : dirname(path), constants.W_OK);
    });
  }

  async write(
    head: Pick<ReportData, 'title' | 'subtitle' | 'timeZone' | 'lines'>,
    body: Pick<ReportData, 'sections' | 'incidents' | 'notes'>,
    fileNotes: readonly string[],
  ): Promise<void> {
    const isZoned = head.timeZone !== undefined && body.sections.some(({ axis }) => axis === 'time');
    const notes = [...fileNotes, ...body.notes, ...(isZoned ? [`Times are in ${head.timeZone}.`] : [])];
    const report = { ...head, ...body, notes };
    const html = await (await import('../web/document.js')).htmlDocument(report);
    this.attempt(() => writeFileSync(this.path, html));
    printNotes([`the report is in ${this.path}`]);
  }

  private attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      throw new InputError(`--report: cannot write ${this.path}: ${fileErrorText(error)}`);
    }
  }
}
