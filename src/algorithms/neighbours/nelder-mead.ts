/** Walks a simplex downhill from `start`, for at most `steps` moves. The caller keeps what `cost` has seen. */
export function nelderMead(cost: (point: number[]) => number, start: number[], size: number, steps: number): void {
  const vertexAt = (point: number[]): { point: number[]; cost: number } => ({ point, cost: cost(point) });
  const corners = start.map((_, axis) => start.map((value, other) => value + (other === axis ? size : 0)));
  let simplex = [start, ...corners].map(vertexAt);
  for (let step = 0; step < steps; step++) {
    simplex.sort((a, b) => (a.cost === b.cost ? 0 : a.cost - b.cost));
    const others = simplex.slice(0, -1);
    const [best] = others;
    const worst = simplex[others.length];
    const centre = start.map((_, axis) => others.reduce((sum, { point }) => sum + point[axis], 0) / others.length);
    const beyond = (reach: number): typeof best =>
      vertexAt(centre.map((middle, axis) => middle + reach * (middle - worst.point[axis])));
    let next = beyond(1);
    if (next.cost < best.cost) {
      const further = beyond(2);
      if (further.cost < next.cost) next = further;
    } else if (next.cost >= others[others.length - 1].cost) next = beyond(-0.5);
    simplex =
      next.cost < worst.cost
        ? [...others, next]
        : simplex.map(({ point }) => vertexAt(point.map((value, axis) => (value + best.point[axis]) / 2)));
  }
}
