import fc from 'fast-check';
import { generate } from 'mqtt-packet';
import { describe, expect, it } from 'vitest';
import { PacketSplitter } from '../../src/links/packet-splitter.js';
import { gatewayTopic, joinOverlapping, topicMatcher } from '../../src/links/topics.js';

describe('the packet splitter', () => {
  const message = fc.record({
    topic: fc.constantFrom('a', 'küche/kühl', 'x'.repeat(300)),
    bytes: fc.constantFrom(0, 1, 127, 20_000, 400_000),
    retain: fc.boolean(),
    qos: fc.constantFrom(0, 1),
  });

  it.each([4, 5])("reads MQTT.js's own packets of protocol %i however they are cut", (protocolVersion) => {
    const cuts = fc.array(fc.constantFrom(1, 2, 3, 7, 100), { maxLength: 30 });
    fc.assert(
      fc.property(fc.array(message, { maxLength: 6 }), cuts, (messages, sizes) => {
        const packets = messages.map(({ bytes, ...rest }) => {
          const packet = { cmd: 'publish', messageId: 7, payload: Buffer.alloc(bytes, 0x30), ...rest };
          return generate({ ...packet, properties: { contentType: 'text' } }, { protocolVersion });
        });
        const got = [];
        const splitter = new PacketSplitter(
          {
            message: (topic, payload, retained, packetId) => got.push([topic, payload.length, retained, packetId]),
            packet: (bytes) => got.push(bytes.length),
            oversized: (topic, _bytes, packetId) => got.push([topic, 'oversized', packetId]),
          },
          protocolVersion === 5,
        );
        const stream = Buffer.concat(packets);
        for (let start = 0, turn = 0; start < stream.length; turn++) {
          const size = sizes[turn % (sizes.length + 1)] ?? 65_536;
          splitter.write(stream.subarray(start, start + size));
          start += size;
        }
        const expected = messages.map(({ topic, bytes, retain, qos }) => {
          if (bytes > 300_000) return [topic, 'oversized', qos ? 7 : undefined];
          return [topic, bytes, retain, qos ? 7 : undefined];
        });
        expect(got).toEqual(expected);
      }),
      { seed: 1, numRuns: 60 },
    );
  });
});

describe('topics', () => {
  it.each([
    ['a/#', 'a', true],
    ['a/+', 'a/', true],
    ['a/+', 'a/b/c', false],
    ['#', '$SYS/load', false],
    ['+/load', '$SYS/load', false],
    ['a.b/+', 'axb/c', false],
    ['$share/group/a/+', 'a/b', true],
  ])('%s against %s is %s', (filter, topic, fits) => {
    expect(topicMatcher(filter)(topic)).toBe(fits);
  });

  it('two filters that share a topic are joined into one that fits the topics of both', () => {
    const path = (...levels) =>
      fc.array(fc.constantFrom(...levels), { minLength: 1, maxLength: 3 }).map((all) => all.join('/'));
    const filter = fc.tuple(path('a', 'b', '+'), fc.constantFrom('', '/#')).map((parts) => parts.join(''));
    fc.assert(
      fc.property(filter, filter, path('a', 'b', 'c'), (one, other, topic) => {
        const joined = joinOverlapping(one, other);
        const fits = [one, other].filter((each) => topicMatcher(each)(topic)).length;
        return joined === undefined ? fits < 2 : fits === 0 || topicMatcher(joined)(topic);
      }),
      { seed: 1, numRuns: 3000 },
    );
  });

  it("a device's name cannot hold a wildcard or a control character", () => {
    expect(gatewayTopic('gw', 'alerts', 'a+b/#\u0000%')).toBe('driftgate/gw/alerts/a%2Bb/%23%00%25');
  });
});
