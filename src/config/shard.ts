import * as z from 'zod';
import { hashOfText } from '../core/text.js';

/** One of `count` services that divide a feed by device. */
export interface Shard {
  /** From 1. */
  readonly index: number;
  readonly count: number;
}

const EXPECTATION = 'expected i/n with i from 1 to n, such as 1/2';

export const shardSchema = z.string({ error: EXPECTATION }).transform((text, context): Shard => {
  const [index, count] = /^(\d{1,4}) ?\/ ?(\d{1,4})$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index < 1 || index > count) context.addIssue({ code: 'custom', message: EXPECTATION });
  return { index, count };
});

/**
 * The shard that owns a device, from 1. This is rendezvous hashing, so adding a shard moves only the devices that the
 * new one takes. Services of different releases must agree on it: it can never change.
 */
export function ownerOf(device: string, count: number): number {
  const nameHash = hashOfText(device);
  let owner = 1;
  let highest = -1;
  for (let index = 1; index <= count; index++) {
    let weight = nameHash ^ Math.imul(index, 0x9e3779b9);
    weight = Math.imul(weight ^ (weight >>> 16), 0x85ebca6b);
    weight = Math.imul(weight ^ (weight >>> 13), 0xc2b2ae35);
    weight = (weight ^ (weight >>> 16)) >>> 0;
    if (weight > highest) {
      highest = weight;
      owner = index;
    }
  }
  return owner;
}
