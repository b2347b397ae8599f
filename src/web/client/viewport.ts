export type Range = readonly [from: number, to: number];

const ZOOM_FACTOR = 2;

/** The range, zoom and cursor that a column of plots shares. */
export class Viewport {
  /** What is shown while nothing is zoomed in on. */
  whole: Range = [0, 1];
  zoom: Range | undefined;
  cursorX: number | undefined;

  constructor(private readonly changed: (isRangeNew: boolean) => void) {}

  get range(): Range {
    return this.zoom ?? this.whole;
  }

  zoomTo(range: Range | undefined): void {
    // From a fraction of a millisecond, ticks would fall just short of their minutes.
    this.zoom = range && [Math.floor(range[0]), Math.ceil(range[1])];
    this.changed(true);
  }

  /** About the cursor, or else towards the latest readings. */
  zoomIn(factor: number = ZOOM_FACTOR): void {
    const [from, to] = this.range;
    const centre = this.cursorX ?? to;
    const span = Math.max(1, (to - from) / factor);
    if (span >= this.whole[1] - this.whole[0]) this.zoomTo(undefined);
    else this.#show(centre - (span * (centre - from)) / (to - from), span);
  }

  zoomOut(): void {
    this.zoomIn(1 / ZOOM_FACTOR);
  }

  /** A zoom follows a cursor that leaves it. */
  point(x: number | undefined): void {
    this.cursorX = x;
    const [from, to] = this.range;
    if (this.zoom && x !== undefined && (x < from || x > to)) this.#show(x - (to - from) / 2, to - from);
    else this.changed(false);
  }

  #show(wantedFrom: number, span: number): void {
    const from = Math.max(this.whole[0], Math.min(wantedFrom, this.whole[1] - span));
    this.zoomTo([from, from + span]);
  }
}
