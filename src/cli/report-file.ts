import { accessSync, constants, existsSync, statSync, writeFileSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { FOLDER_NOT_FILE, InputError } from '../core/errors.js';
import type { ReportData } from '../web/api.js';
import { refuseToOverwrite, writing } from './output-file.js';
import { printNotes } from './results.js';

export const REPORT_FLAG = {
  report: { value: 'FILE.html', help: 'Also write the plots to one self-contained page.' },
} as const;

/** A report is passed on, so it names each file by only as much of the end of its path as tells it from the others. */
function pathShortener(given: readonly string[]): (text: string) => string {
  const paths = [...new Set(given)].filter((path) => existsSync(path)).sort((a, b) => b.length - a.length);
  const endOf = (path: string, parts: number): string => path.split(sep).slice(-parts).join(sep);
  const shortened = paths.map((path) => {
    let parts = 1;
    while (
      endOf(path, parts) !== path &&
      paths.some((other) => other !== path && endOf(other, parts) === endOf(path, parts))
    )
      parts++;
    return endOf(path, parts);
  });
  return (text) => paths.reduce((rest, path, at) => rest.split(path).join(shortened[at]), text);
}

/** The file of `--report`. It is checked before the work begins, and touched only once that has succeeded. */
export class ReportFile {
  constructor(
    private readonly path: string,
    private readonly inputPaths: readonly string[],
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
    body: Pick<ReportData, 'sections' | 'incidents' | 'notes' | 'pictures'>,
    fileNotes: readonly string[],
  ): Promise<void> {
    const isZoned = head.timeZone !== undefined && body.sections.some(({ axis }) => axis === 'time');
    const notes = [...fileNotes, ...body.notes, ...(isZoned ? [`Times are in ${head.timeZone}.`] : [])];
    const shorten = pathShortener(this.inputPaths);
    const { title, subtitle, lines } = head;
    const words = JSON.stringify({ title, subtitle, lines, notes, pictures: body.pictures }, (_, value) =>
      typeof value === 'string' ? shorten(value) : value,
    );
    const sections = body.sections.map((section) => ({
      ...section,
      name: body.incidents ? section.name : shorten(section.name),
    }));
    const report: ReportData = { ...head, ...body, ...JSON.parse(words), sections };
    const html = await (await import('../web/document.js')).htmlDocument(report);
    writing('report', this.path, () => writeFileSync(this.path, html));
    printNotes([`the report is in ${this.path}`]);
  }
}
