// What an analysis has to show, as data. `web/pictures` draws it. A `label` has the colour of the spans with that label.

/** Both ends are included. */
export interface Rows {
  readonly startSample: number;
  readonly endSample: number;
}

interface Titled {
  readonly title: string;
  /** How to read it, in a sentence or two. */
  readonly caption?: string;
}

export interface Piece extends Rows {
  readonly label: string;
  /** The line's values at its ends, and the standard deviation about it. */
  readonly start: number;
  readonly end: number;
  readonly spread: number;
  readonly hasChanged: boolean;
}

/** Straight lines over some of a table's signals. */
export interface PiecesFigure extends Titled {
  readonly kind: 'pieces';
  readonly table: number;
  readonly signals: readonly { readonly name: string; readonly pieces: readonly Piece[] }[];
}

/** A lane for each label, over a table's rows. `share` is of the stretch's rows, if not all are the lane's. */
export interface TimelineFigure extends Titled {
  readonly kind: 'timeline';
  readonly table: number;
  readonly lanes: readonly {
    readonly label: string;
    readonly stretches: readonly (Rows & { readonly share?: number })[];
  }[];
}

export interface ScatterFigure extends Titled {
  readonly kind: 'scatter';
  readonly axes: readonly [x: string, y: string];
  readonly groups: readonly {
    readonly label: string;
    /** What is written at its centre. A group without one is drawn faintly. */
    readonly mark?: string;
    readonly points: readonly (readonly [x: number, y: number])[];
  }[];
}

export interface Cell {
  readonly text: string;
  /** A second line. */
  readonly note?: string;
  /** From -1 to 1: the depth of its colour, of which there is one for each sign. */
  readonly shade?: number;
  /** From 0 to 1. */
  readonly bar?: number;
  readonly label?: string;
}

/** The first cell of each row is its heading. */
export interface TableFigure extends Titled {
  readonly kind: 'table';
  readonly columns: readonly string[];
  readonly rows: readonly (readonly (Cell | string)[])[];
  /** What the colours of the shades stand for. */
  readonly shades?: { readonly positive: string; readonly negative: string };
}

export type Figure = PiecesFigure | TimelineFigure | ScatterFigure | TableFigure;

export interface Findings {
  /** The answer, in plain words. */
  readonly sentence: string;
  readonly figures: readonly Figure[];
}

export function percent(share: number): string {
  return share > 0 && share < 0.005 ? 'under 1%' : `${Math.round(100 * share)}%`;
}

/** `a, b and c`. */
export function inWords(names: readonly string[], most: number = 4): string {
  const shown = names.length > most ? [...names.slice(0, most - 1), `${names.length - most + 1} more`] : names;
  return [shown.slice(0, -1).join(', '), shown.at(-1)].filter(Boolean).join(' and ');
}

/** A timeline of labelled stretches, with lanes in the order given. */
export function timelineFigure(
  title: string,
  table: number,
  labels: readonly string[],
  stretches: readonly (Rows & { readonly label: string })[],
): TimelineFigure {
  const lanes = labels.map((label) => ({ label, stretches: stretches.filter((each) => each.label === label) }));
  return { kind: 'timeline', title, table, lanes };
}
