import { NONE } from '../spatial/slot-pool.js';

/**
 * A forest of weighted vertices with link, cut and the lightest vertex on a path, each in amortised logarithmic time.
 * Sleator and Tarjan, "A Data Structure for Dynamic Trees". Every preferred path is a splay tree ordered by depth.
 */
export class LinkCutTree {
  static readonly input = 'none';
  readonly weights: Float64Array;
  /** In the splay tree or, from a splay tree's root, the vertex above its path. */
  private readonly parents: Int32Array;
  /** Two for each vertex: towards the tree's root, and away from it. */
  private readonly children: Int32Array;
  /** The lightest vertex of each splay subtree. */
  private readonly lightest: Int32Array;
  /** 1 where a splay subtree has yet to be mirrored. */
  private readonly mirrored: Uint8Array;
  private readonly scratch: Int32Array;

  constructor(capacity: number) {
    this.weights = new Float64Array(capacity);
    this.parents = new Int32Array(capacity);
    this.children = new Int32Array(2 * capacity);
    this.lightest = new Int32Array(capacity);
    this.mirrored = new Uint8Array(capacity);
    this.scratch = new Int32Array(capacity);
  }

  /** Makes a vertex that has no edges a tree of its own. */
  plant(vertex: number, weight: number): void {
    this.weights[vertex] = weight;
    this.parents[vertex] = NONE;
    this.children[2 * vertex] = NONE;
    this.children[2 * vertex + 1] = NONE;
    this.lightest[vertex] = vertex;
    this.mirrored[vertex] = 0;
  }

  /** The two must be in different trees. */
  link(first: number, second: number): void {
    this.makeRoot(first);
    this.parents[first] = second;
  }

  /** The two must share an edge. */
  cut(first: number, second: number): void {
    this.makeRoot(first);
    this.expose(second);
    this.children[2 * second] = NONE;
    this.parents[first] = NONE;
    this.refresh(second);
  }

  /** The same for a whole tree, until the next link, cut or path query. */
  rootOf(vertex: number): number {
    this.expose(vertex);
    return this.outermost(vertex, 0);
  }

  /** Between two different vertices, both included; -1 if they are in different trees. */
  lightestOnPath(from: number, to: number): number {
    this.makeRoot(from);
    this.expose(to);
    return this.parents[from] === NONE ? NONE : this.lightest[to];
  }

  /** The vertex before this one on the path that `lightestOnPath` has just been asked about. */
  previousOnPath(vertex: number): number {
    this.splay(vertex);
    return this.outermost(this.children[2 * vertex], 1);
  }

  private outermost(from: number, side: number): number {
    let vertex = from;
    for (this.settle(vertex); this.children[2 * vertex + side] !== NONE; this.settle(vertex)) {
      vertex = this.children[2 * vertex + side];
    }
    this.splay(vertex);
    return vertex;
  }

  private makeRoot(vertex: number): void {
    this.expose(vertex);
    this.mirrored[vertex] ^= 1;
  }

  /** Makes the path from the tree's root to a vertex one splay tree, with that vertex on top. */
  private expose(vertex: number): void {
    for (let below = NONE, above = vertex; above !== NONE; below = above, above = this.parents[above]) {
      this.splay(above);
      this.children[2 * above + 1] = below;
      this.refresh(above);
    }
    this.splay(vertex);
  }

  /** Which child of its splay parent a vertex is, or -1 for the root of a splay tree. */
  private sideOf(vertex: number): number {
    const parent = this.parents[vertex];
    if (parent === NONE) return NONE;
    if (this.children[2 * parent] === vertex) return 0;
    return this.children[2 * parent + 1] === vertex ? 1 : NONE;
  }

  private splay(vertex: number): void {
    const { parents, scratch: ancestors } = this;
    let depth = 0;
    ancestors[0] = vertex;
    for (; this.sideOf(ancestors[depth]) !== NONE; depth++) ancestors[depth + 1] = parents[ancestors[depth]];
    for (let at = depth; at >= 0; at--) this.settle(ancestors[at]);
    for (; depth >= 2; depth -= 2) {
      this.rotate(this.sideOf(vertex) === this.sideOf(parents[vertex]) ? parents[vertex] : vertex);
      this.rotate(vertex);
    }
    if (depth === 1) this.rotate(vertex);
  }

  private rotate(vertex: number): void {
    const { parents, children } = this;
    const parent = parents[vertex];
    const side = this.sideOf(vertex);
    const parentSide = this.sideOf(parent);
    const inner = children[2 * vertex + 1 - side];
    if (parentSide !== NONE) children[2 * parents[parent] + parentSide] = vertex;
    parents[vertex] = parents[parent];
    children[2 * parent + side] = inner;
    if (inner !== NONE) parents[inner] = parent;
    children[2 * vertex + 1 - side] = parent;
    parents[parent] = vertex;
    this.lightest[vertex] = this.lightest[parent];
    this.refresh(parent);
  }

  private settle(vertex: number): void {
    const { children, mirrored } = this;
    if (!mirrored[vertex]) return;
    const first = children[2 * vertex];
    const second = children[2 * vertex + 1];
    children[2 * vertex] = second;
    children[2 * vertex + 1] = first;
    if (first !== NONE) mirrored[first] ^= 1;
    if (second !== NONE) mirrored[second] ^= 1;
    mirrored[vertex] = 0;
  }

  private refresh(vertex: number): void {
    const { lightest, weights } = this;
    let best = vertex;
    for (let side = 0; side < 2; side++) {
      const child = this.children[2 * vertex + side];
      if (child !== NONE && weights[lightest[child]] < weights[best]) best = lightest[child];
    }
    lightest[vertex] = best;
  }
}
