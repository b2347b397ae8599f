/**
 * An ONNX model may keep its weights in other files, as PyTorch's exporter does by default. Given only the model's
 * bytes, ONNX Runtime would look for those in the working folder, so they are put into the model first.
 */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { PbfReader, PbfWriter } from 'pbf';
import { fileErrorText, InputError } from '../core/errors.js';
import { formatBytes } from '../core/text.js';

type Kind = 'model' | 'function' | 'graph' | 'node' | 'attribute' | 'sparse' | 'tensor';

/** The fields of each message in onnx.proto that lead to tensors. */
const PARTS: Readonly<Record<Kind, Readonly<Record<number, Kind>>>> = {
  model: { 7: 'graph', 25: 'function' },
  function: { 7: 'node', 11: 'attribute' },
  graph: { 1: 'node', 5: 'tensor', 15: 'sparse' },
  node: { 5: 'attribute' },
  attribute: { 5: 'tensor', 6: 'graph', 10: 'tensor', 11: 'graph', 22: 'sparse', 23: 'sparse' },
  sparse: { 1: 'tensor', 2: 'tensor' },
  tensor: {},
};
const TENSOR = { rawData: 9, externalData: 13, dataLocation: 14 } as const;
const EXTERNAL = 1;
const WIRE = { varint: 0, delimited: 2 } as const;

interface Field {
  readonly number: number;
  /** With its tag and length. */
  readonly whole: Uint8Array;
  readonly contents?: Uint8Array;
  readonly value?: number;
}

type ReadWeights = (entries: Map<string, string>) => Uint8Array;

function fieldsOf(message: Uint8Array): Field[] {
  const reader = new PbfReader(message);
  const fields: Field[] = [];
  while (reader.pos < message.length) {
    const start = reader.pos;
    const tag = reader.readVarint();
    const contents = (tag & 7) === WIRE.delimited ? reader.readBytes() : undefined;
    const value = (tag & 7) === WIRE.varint ? reader.readVarint() : undefined;
    if (!contents && value === undefined) reader.skip(tag);
    if (!(reader.pos > start && reader.pos <= message.length)) throw new RangeError('a field runs past its message');
    fields.push({ number: tag >>> 3, whole: message.subarray(start, reader.pos), contents, value });
  }
  return fields;
}

function encodeField(number: number, contents: Uint8Array): Uint8Array {
  const prefix = new PbfWriter();
  prefix.writeTag(number, WIRE.delimited);
  prefix.writeVarint(contents.length);
  return Buffer.concat([prefix.finish(), contents]);
}

/** Gives the very same bytes if no tensor in them is external. */
function embed(message: Uint8Array, kind: Kind, read: ReadWeights): Uint8Array {
  const fields = fieldsOf(message);
  if (kind === 'tensor' && fields.some(({ number, value }) => number === TENSOR.dataLocation && value === EXTERNAL)) {
    const entries = new Map<string, string>();
    for (const { number, contents } of fields) {
      if (number !== TENSOR.externalData || !contents) continue;
      const [key, value] = fieldsOf(contents).map((part) => Buffer.from(part.contents ?? []).toString());
      entries.set(key, value);
    }
    const kept = fields.filter(({ number }) => number !== TENSOR.externalData && number !== TENSOR.dataLocation);
    return Buffer.concat([...kept.map(({ whole }) => whole), encodeField(TENSOR.rawData, read(entries))]);
  }
  const pieces = fields.map(({ number, whole, contents }) => {
    const embedded = contents && PARTS[kind][number] ? embed(contents, PARTS[kind][number], read) : contents;
    return embedded && embedded !== contents ? encodeField(number, embedded) : whole;
  });
  return pieces.every((piece, index) => piece === fields[index].whole) ? message : Buffer.concat(pieces);
}

function readRange(path: string, offset: number, length: number | undefined, mostBytes: number): Uint8Array {
  const descriptor = openSync(path, 'r');
  try {
    const { size } = fstatSync(descriptor);
    const bytes = length ?? size - offset;
    if (!(offset >= 0 && bytes >= 0 && offset + bytes <= size)) throw new Error('it is shorter than the model says');
    if (bytes > mostBytes) throw new Error(`the model would be over its limit by ${formatBytes(bytes - mostBytes)}`);
    const weights = Buffer.alloc(bytes);
    readSync(descriptor, weights, 0, bytes, offset);
    return weights;
  } finally {
    closeSync(descriptor);
  }
}

/** The model that was read from `path`, with the weights that lie beside it. Throws InputError. */
export function withExternalWeights(model: Uint8Array, path: string, mostBytes: number): Uint8Array {
  let bytesLeft = mostBytes - model.length;
  const read: ReadWeights = (entries) => {
    const location = entries.get('location') ?? '';
    if (isAbsolute(location) || location.split(/[\\/]/).includes('..')) {
      throw new InputError(`expected its weights in its own folder, found that it names ${location.slice(0, 200)}`);
    }
    const file = join(dirname(path), location);
    try {
      const length = entries.has('length') ? Number(entries.get('length')) : undefined;
      const weights = readRange(file, Number(entries.get('offset') ?? 0), length, bytesLeft);
      bytesLeft -= weights.length;
      return weights;
    } catch (error) {
      throw new InputError(`cannot read its weights from ${file}: ${fileErrorText(error)}`);
    }
  };
  try {
    return embed(model, 'model', read);
  } catch (error) {
    if (error instanceof InputError) throw error;
    // ONNX Runtime says better what is wrong with a file that is no model.
    return model;
  }
}
