export interface CorrelationNetworkOptions {
  /** The number of signals. */
  readonly dimensions: number;
  /** The watched pairs. Default: all, in the order (0,1), (0,2), …, (1,2), …. */
  readonly edges?: readonly (readonly [number, number])[];
}

/** ReTiNA, stage III: how much of a network of watched pairs alarmed in one window, and how connected those pairs are. */
export class CorrelationNetwork {
  static readonly input = 'items';
  private readonly alarmed: Uint8Array;
  /** For each signal: its union-find parent, its component's size, and its number of alarmed edges. */
  private readonly nodes: Int32Array;
  private alarmedCount = 0;
  private largestComponent = 0;
  private busiest = -1;
  readonly #edges: readonly (readonly [number, number])[];
  readonly #largestPossible: number;

  constructor({ dimensions, edges = allPairs(dimensions) }: CorrelationNetworkOptions) {
    this.#edges = edges;
    this.alarmed = new Uint8Array(edges.length);
    this.nodes = new Int32Array(3 * dimensions);
    this.update(edges.map((_, edge) => edge));
    this.#largestPossible = this.largestComponent;
    this.clear();
  }

  /** ν: the share of edges that alarmed. */
  get edgeShare(): number {
    return this.alarmedCount / Math.max(1, this.#edges.length);
  }

  /** κ: the signals in the largest connected set of alarmed edges, as a share of the most that it could hold. */
  get componentShare(): number {
    return this.largestComponent / Math.max(1, this.#largestPossible);
  }

  /** The signal on the most alarmed edges, which is the one to blame; -1 if there are none. */
  get hub(): number {
    return this.busiest;
  }

  /** Scores one whole window, given the indices of the edges that alarmed in it. */
  update(alarmedEdges: ArrayLike<number>): void {
    this.clear();
    for (let index = 0; index < alarmedEdges.length; index++) this.mark(alarmedEdges[index]);
  }

  /** Adds an alarm to the present window. */
  mark(edge: number): void {
    if (this.alarmed[edge] !== 0) return;
    this.alarmed[edge] = 1;
    this.alarmedCount++;
    const { nodes } = this;
    const first = this.touch(this.#edges[edge][0]);
    const second = this.touch(this.#edges[edge][1]);
    if (first === second) return;
    nodes[3 * second] = first;
    nodes[3 * first + 1] += nodes[3 * second + 1];
    this.largestComponent = Math.max(this.largestComponent, nodes[3 * first + 1]);
  }

  /** Starts a new window. */
  clear(): void {
    this.alarmed.fill(0);
    for (let node = 0; 3 * node < this.nodes.length; node++) {
      this.nodes[3 * node] = node;
      this.nodes[3 * node + 1] = 1;
      this.nodes[3 * node + 2] = 0;
    }
    this.alarmedCount = 0;
    this.largestComponent = 0;
    this.busiest = -1;
  }

  /** Counts an alarmed edge at a node, and gives the root of its component. */
  private touch(node: number): number {
    const { nodes } = this;
    const degree = ++nodes[3 * node + 2];
    if (this.busiest < 0 || degree > nodes[3 * this.busiest + 2]) this.busiest = node;
    let root = node;
    while (nodes[3 * root] !== root) root = nodes[3 * root];
    nodes[3 * node] = root;
    return root;
  }
}

function allPairs(count: number): [number, number][] {
  const pairs: [number, number][] = [];
  for (let first = 0; first < count; first++) {
    for (let second = first + 1; second < count; second++) pairs.push([first, second]);
  }
  return pairs;
}
