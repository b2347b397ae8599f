import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { FOLDER_NOT_FILE, InputError } from '../core/errors.js';
import type { ReportData } from '../web/api.js';
import { refuseToOverwrite, writing } from './output-file.js';
import { printNotes } from './results.js';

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
    writing('report', path, () => {
      const present = statSync(path, { throwIfNoEntry: false });
      if (present?.isDirectory()) throw new Error(FOLDER_NOT_FILE);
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
    writing('report', this.path, () => writeFileSync(this.path, html));
    printNotes([`the report is in ${this.path}`]);
  }
}
