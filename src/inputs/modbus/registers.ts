import type { FieldValue, SignalHint } from '../../core/reading.js';
import { convert, shortestFloat32 } from '../../formats/scalars.js';

export const REGISTER_TYPES = ['uint16', 'int16', 'uint32', 'int32', 'uint64', 'int64', 'float32', 'float64'] as const;

export type ByteOrder = 'ABCD' | 'CDAB' | 'BADC' | 'DCBA';
export type Table = 'holding' | 'input' | 'coil' | 'discrete';

export interface Register extends SignalHint {
  readonly name: string;
  readonly address: number;
  readonly table: Table;
  readonly type: (typeof REGISTER_TYPES)[number];
  readonly order?: ByteOrder;
  readonly bit?: number;
  readonly missing?: readonly number[];
  readonly scale?: number;
  readonly offset?: number;
}

/** Neighbouring registers, which one request reads. */
export interface Block {
  readonly table: Table;
  readonly address: number;
  count: number;
  readonly registers: Register[];
}

const TYPES: Record<Register['type'], { words: number; read(bytes: Buffer): number; missing: number[] }> = {
  uint16: { words: 1, read: (bytes) => bytes.readUInt16BE(), missing: [0xffff] },
  int16: { words: 1, read: (bytes) => bytes.readInt16BE(), missing: [0x7fff, -0x8000] },
  uint32: { words: 2, read: (bytes) => bytes.readUInt32BE(), missing: [2 ** 32 - 1] },
  int32: { words: 2, read: (bytes) => bytes.readInt32BE(), missing: [2 ** 31 - 1, -(2 ** 31)] },
  // As doubles, the largest 64-bit integers round up to a power of two.
  uint64: { words: 4, read: (bytes) => Number(bytes.readBigUInt64BE()), missing: [2 ** 64] },
  int64: { words: 4, read: (bytes) => Number(bytes.readBigInt64BE()), missing: [2 ** 63, -(2 ** 63)] },
  float32: { words: 2, read: (bytes) => shortestFloat32(bytes.readFloatBE()), missing: [] },
  float64: { words: 4, read: (bytes) => bytes.readDoubleBE(), missing: [] },
};

/** The protocol allows 125, but many meters stop short of that. */
const LONGEST_BLOCK = 64;

export function holdsBits(table: Table): boolean {
  return table === 'coil' || table === 'discrete';
}

/** How many addresses a register takes. */
export function widthOf({ table, type }: Pick<Register, 'table' | 'type'>): number {
  return holdsBits(table) ? 1 : TYPES[type].words;
}

export function blockOf(register: Register): Block {
  return { table: register.table, address: register.address, count: widthOf(register), registers: [register] };
}

/** Never spans a gap, since devices refuse a request that touches an address they do not have. */
export function planBlocks(registers: readonly Register[]): Block[] {
  const blocks: Block[] = [];
  const sorted = registers.toSorted(
    (one, other) => Number(one.table > other.table) - Number(one.table < other.table) || one.address - other.address,
  );
  for (const register of sorted) {
    const last = blocks.at(-1);
    const count = register.address + widthOf(register) - (last?.address ?? 0);
    if (last?.table === register.table && register.address <= last.address + last.count && count <= LONGEST_BLOCK) {
      last.count = Math.max(last.count, count);
      last.registers.push(register);
    } else blocks.push(blockOf(register));
  }
  return blocks;
}

/** A register's value, from the data that answered its block. */
export function decodeRegister(register: Register, block: Block, data: Buffer, deviceOrder: ByteOrder): FieldValue {
  const index = register.address - block.address;
  if (holdsBits(block.table)) return ((data[index >> 3] >> (index & 7)) & 1) === 1;
  const { words, read, missing } = TYPES[register.type];
  const bytes = Buffer.from(data.subarray(2 * index, 2 * (index + words)));
  const order = register.order ?? deviceOrder;
  if (order === 'CDAB' || order === 'DCBA') bytes.reverse();
  if (order === 'CDAB' || order === 'BADC') bytes.swap16();
  const raw = read(bytes);
  if (register.bit !== undefined) return ((raw >> register.bit) & 1) === 1;
  return (register.missing ?? missing).includes(raw) ? null : convert(raw, register.scale ?? 1, register.offset ?? 0);
}
