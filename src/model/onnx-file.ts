/** As much of ONNX's protobuf as it takes to write a small graph and to read a model's metadata. */
import { PbfReader, PbfWriter } from 'pbf';

/** A name stands for a size that is free. */
export type Shape = readonly (number | string)[];

export interface Graph {
  readonly inputs: Readonly<Record<string, Shape>>;
  readonly outputs: Readonly<Record<string, Shape>>;
  readonly constants: Readonly<Record<string, { shape: readonly number[]; values: ArrayLike<number> }>>;
  /** In the order of execution. */
  readonly nodes: readonly (readonly [output: string, operator: string, inputs: string[], Record<string, number>?])[];
  readonly metadata?: Readonly<Record<string, string>>;
}

export const FLOAT32 = 1;
const IR_VERSION = 8;
const OPSET_VERSION = 17;
const INTEGER_ATTRIBUTE = 2;

// Field numbers of onnx.proto.
const MODEL = { irVersion: 1, producer: 2, graph: 7, opset: 8, metadata: 14 };
const OPSET = { version: 2 };
const ENTRY = { key: 1, value: 2 };
const GRAPH = { node: 1, name: 2, initializer: 5, input: 11, output: 12 };
const NODE = { input: 1, output: 2, operator: 4, attribute: 5 };
const ATTRIBUTE = { name: 1, integer: 3, type: 20 };
const TENSOR = { dims: 1, type: 2, name: 8, raw: 9 };
const VALUE = { name: 1, type: 2, tensorType: 1, elementType: 1, shape: 2, dim: 1, size: 1, symbol: 2 };

type Field = readonly [number: number, value: number | string | Uint8Array];

function message(...fields: Field[]): Uint8Array {
  const writer = new PbfWriter();
  for (const [number, value] of fields) {
    if (typeof value === 'number') writer.writeVarintField(number, value);
    else if (typeof value === 'string') writer.writeStringField(number, value);
    else writer.writeBytesField(number, value);
  }
  return writer.finish();
}

function valueInfo(name: string, shape: Shape): Uint8Array {
  const dims = shape.map(
    (size): Field => [VALUE.dim, message([typeof size === 'number' ? VALUE.size : VALUE.symbol, size])],
  );
  const tensorType = message([VALUE.elementType, FLOAT32], [VALUE.shape, message(...dims)]);
  return message([VALUE.name, name], [VALUE.type, message([VALUE.tensorType, tensorType])]);
}

function tensor(name: string, { shape, values }: Graph['constants'][string]): Uint8Array {
  const raw = new Uint8Array(Float32Array.from(values).buffer);
  const dims = shape.map((size): Field => [TENSOR.dims, size]);
  return message(...dims, [TENSOR.type, FLOAT32], [TENSOR.name, name], [TENSOR.raw, raw]);
}

function node([output, operator, inputs, attributes = {}]: Graph['nodes'][number]): Uint8Array {
  const attribute = ([name, value]: [string, number]): Field => [
    NODE.attribute,
    message([ATTRIBUTE.name, name], [ATTRIBUTE.integer, value], [ATTRIBUTE.type, INTEGER_ATTRIBUTE]),
  ];
  return message(
    ...inputs.map((input): Field => [NODE.input, input]),
    [NODE.output, output],
    [NODE.operator, operator],
    ...Object.entries(attributes).map(attribute),
  );
}

export function writeOnnx({ inputs, outputs, constants, nodes, metadata = {} }: Graph): Uint8Array {
  const graph = message(
    ...nodes.map((each): Field => [GRAPH.node, node(each)]),
    [GRAPH.name, 'autoregressive'],
    ...Object.entries(constants).map(([name, constant]): Field => [GRAPH.initializer, tensor(name, constant)]),
    ...Object.entries(inputs).map(([name, shape]): Field => [GRAPH.input, valueInfo(name, shape)]),
    ...Object.entries(outputs).map(([name, shape]): Field => [GRAPH.output, valueInfo(name, shape)]),
  );
  return message(
    [MODEL.irVersion, IR_VERSION],
    [MODEL.producer, 'driftgate'],
    [MODEL.graph, graph],
    [MODEL.opset, message([OPSET.version, OPSET_VERSION])],
    ...Object.entries(metadata).map(([key, value]) => metadataField(key, value)),
  );
}

function metadataField(key: string, value: string): Field {
  return [MODEL.metadata, message([ENTRY.key, key], [ENTRY.value, value])];
}

/** Put after a model's bytes, these add an entry to its metadata. */
export function metadataBytes(key: string, value: string): Uint8Array {
  return message(metadataField(key, value));
}

/** One entry of `metadata_props`, which ONNX Runtime's addon does not show. Give it only a file that the runtime took. */
export function readMetadata(model: Uint8Array, key: string): string | undefined {
  let found: string | undefined;
  new PbfReader(model).readFields((field, _, reader) => {
    if (field !== MODEL.metadata) return;
    const entry = reader.readMessage((part, texts: Record<number, string>) => {
      if (part === ENTRY.key || part === ENTRY.value) texts[part] = reader.readString();
    }, {});
    if (entry[ENTRY.key] === key) found = entry[ENTRY.value] ?? '';
  }, undefined);
  return found;
}
