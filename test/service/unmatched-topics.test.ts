import { expect, test } from 'vitest';
import { UnmatchedTopics } from '../../src/service/input/unmatched-topics.js';

test('a filter or mapping that no message has fitted is named, with the nearest topic', () => {
  const topics = new UnmatchedTopics({
    topics: ['$share/g/plant/#', 'barn/#'],
    mappings: [{}, { topic: 'plant/pmup' }],
  });
  topics.note('plant/pump');
  expect(topics.sentences()).toEqual([
    expect.stringContaining('a subscription has matched nothing: no topic fits "barn/#"'),
    'mappings[1] has matched nothing: no topic fits "plant/pmup"; the nearest is plant/pump',
  ]);
  for (const topic of ['barn/door', 'plant/pmup']) topics.note(topic);
  expect(topics.sentences()).toEqual([]);
});
