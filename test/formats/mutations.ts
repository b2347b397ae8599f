const ODD_VALUES = [null, [], {}, '', 'x', -1, 1e308, true, [[]], [null], { toString: 1 }, '__proto__'];

export const pick = (random, items) => items[random.below(items.length)];
const noise = (random, length) => Buffer.from(Array.from({ length }, () => random.below(256)));

/** Keeps the syntax and changes the types, which changing bytes seldom does. */
function mutateJson(random, bytes) {
  try {
    const parsed = JSON.parse(bytes, (_, value) => (random.below(6) === 0 ? pick(random, ODD_VALUES) : value));
    return Buffer.from(JSON.stringify(parsed));
  } catch {
    return bytes;
  }
}

/** One random change. Parts of `others` may be spliced in. */
export function mutate(random, bytes, others) {
  const [from, to] = [random.below(bytes.length + 1), random.below(bytes.length + 1)].sort((a, b) => a - b);
  const [head, middle, tail] = [bytes.subarray(0, from), bytes.subarray(from, to), bytes.subarray(to)];
  const changes = [
    () => [noise(random, random.below(80))],
    () => [head],
    () => [tail],
    () => [head, tail],
    () => [head, middle, middle, middle, tail],
    () => [head, noise(random, 1), bytes.subarray(from + 1)],
    () => [head, pick(random, others).subarray(from)],
    () => [mutateJson(random, bytes)],
    () => [mutateJson(random, bytes)],
  ];
  return Buffer.concat(pick(random, changes)());
}

export function cut(random, bytes) {
  const pieces = [];
  for (let from = 0; from < bytes.length; from += pieces.at(-1).length) {
    pieces.push(bytes.subarray(from, from + 1 + random.below(pick(random, [2, 20, 300]))));
  }
  return pieces;
}
