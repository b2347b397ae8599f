import { expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { DdRtree, mergeMatches, Shelf } from '../../../src/algorithms/distributed/index.js';
import { squaredDistance } from '../spatial/generators.js';

const SCALES = [1, 1];
const at = (values, rest) => ({ near: { low: values, high: values }, scales: values.map(() => 1), ...rest });
const idsOf = (matches) => matches.map(({ point }) => point.id);

function bruteForce(points, values, { k, radius = Infinity }) {
  return points
    .map((point) => ({ point, distance: Math.sqrt(squaredDistance(point.values, values)) }))
    .filter(({ distance }) => distance <= radius)
    .sort((one, other) => one.distance - other.distance)
    .slice(0, k);
}

function rig(machineCount, capacity) {
  const random = new Random(2);
  const shelves = Array.from({ length: machineCount }, () => new Shelf(DdRtree.shelfLimit(capacity)));
  const network = { messages: 0, silent: new Set(), onChange: () => {} };
  const tree = new DdRtree({
    async change(name, change) {
      network.messages += 2;
      if (network.silent.has(name)) return undefined;
      shelves[name].change(change);
      network.onChange();
      return shelves[name].extent;
    },
    async search(name, query) {
      network.messages += 2;
      return network.silent.has(name) ? undefined : shelves[name].search(query);
    },
  });
  for (const name of shelves.keys()) tree.join(String(name), capacity);
  const points = [];
  const anywhere = () => [random.uniform(), random.uniform()];
  const insert = (count) => {
    for (let left = count; left > 0; left--) {
      points.push({ id: `p${points.length}`, values: anywhere() });
      tree.insert(points.at(-1));
    }
  };
  return { tree, shelves, network, points, anywhere, insert };
}

test('20,000 points on 8 machines: exact answers, few messages and few visits', async () => {
  const capacity = Math.ceil(2500 / 0.95);
  const { tree, shelves, network, points, anywhere, insert } = rig(8, capacity);
  const ask = (name, query) => Promise.resolve(shelves[name].search(query));
  const check = async (query) => {
    const values = anywhere();
    const { matches, answered } = await tree.search(at(values, query), ask);
    expect(idsOf(matches)).toEqual(idsOf(bruteForce(points, values, query)));
    return answered.length;
  };
  for (let round = 0; round < 10; round++) {
    insert(2000);
    await check({ k: 20 });
    await tree.flush(SCALES);
    await check({ k: 20 });
    expect(Math.max(...shelves.map(({ extent }) => extent.count))).toBeLessThanOrEqual(capacity);
  }
  expect(shelves.flatMap((shelf) => shelf.points)).toHaveLength(20_000);
  expect(network.messages).toBeLessThan(2000);
  let visits = 0;
  for (let query = 0; query < 50; query++) visits += await check({ k: 1000, radius: 0.01 });
  expect(visits / 50).toBeLessThanOrEqual(3);
});

test('a search that runs while points are being moved misses none', async () => {
  const { tree, shelves, network, points, insert } = rig(4, 50);
  const slowly = async (name, query) => {
    await new Promise(setImmediate);
    return shelves[name].search(query);
  };
  const searches = [];
  network.onChange = () => searches.push(tree.search(at([0.9, 0.9], { k: 1000 }), slowly));
  insert(190);
  await tree.flush(SCALES);
  expect(searches.length).toBeGreaterThan(40);
  for (const { matches } of await Promise.all(searches)) expect(matches).toHaveLength(points.length);
});

test('a silent machine is named, loses no new point, and a full library forgets', async () => {
  const { tree, shelves, network, insert } = rig(3, 100);
  insert(200);
  await tree.flush(SCALES);
  network.silent.add('1');
  const hidden = shelves[1].extent.count;
  insert(30);
  await tree.flush(SCALES);
  const { matches, missing } = await tree.search(at([0, 0], { k: 1000 }));
  expect([matches.length, missing]).toEqual([230 - hidden, ['1']]);
  network.silent.clear();
  tree.join('1', 100);
  insert(500);
  await tree.flush(SCALES);
  expect(shelves.map(({ extent }) => extent.count)).toEqual([100, 100, 100]);
});

test('the answers of four shelves merge to one scan, in any order and with repeats', () => {
  const random = new Random(3);
  const vector = () => Array.from({ length: 32 }, () => random.normal());
  const points = Array.from({ length: 2000 }, (_, id) => ({ id: `p${id}`, values: vector() }));
  const shelves = [0, 1, 2, 3].map(() => new Shelf(500));
  for (const [row, point] of points.entries()) shelves[row % 4].change({ add: [point] });
  const values = vector();
  const replies = shelves.map((shelf) => shelf.search(at(values, { k: 10 })));
  const repeated = [...replies, replies[0], replies[2]];
  random.shuffle(repeated);
  expect(idsOf(mergeMatches(repeated, 10))).toEqual(idsOf(bruteForce(points, values, { k: 10 })));
});
