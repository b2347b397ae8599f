/**
 * The one way in which state is saved, restored and weighed. An object's state is its public and TypeScript-private
 * fields: numbers, booleans, strings, null, typed arrays, and arrays and objects of those, as a tree.
 *
 * - `#private` fields and a field named `options` are settings or shared things: neither saved nor weighed.
 * - A field named `scratch` is working space that means nothing between calls: weighed, but not saved.
 *
 * Field names are therefore part of the stored format.
 */

export type TypedArray =
  Float64Array | Float32Array | Int32Array | Uint32Array | Int16Array | Uint16Array | Int8Array | Uint8Array;

export type Snapshot = number | boolean | string | null | TypedArray | Snapshot[] | { [field: string]: Snapshot };

type Fields = Record<string, unknown>;

/** The snapshot was taken of something with another shape. */
export class SnapshotMismatch extends Error {
  override readonly name = 'SnapshotMismatch';
}

/** A deep copy of an object's state, as plain data. */
export function snapshot(state: object): Snapshot {
  return copy(state, 'state');
}

/** Puts a snapshot back into an object built with the same sizes. On a mismatch it throws and changes nothing. */
export function restore(target: object, saved: Snapshot): void {
  checkShape(target, saved, 'state');
  fill(target, saved);
}

// What V8 spends on a 64-bit machine without pointer compression, as in Node.
const POINTER_BYTES = 8;
const BOXED_NUMBER_BYTES = 16;
const OBJECT_BYTES = 64;
const TYPED_ARRAY_BYTES = 256;

/** The memory that an object's state occupies, with the runtime's overhead. */
export function sizeInBytes(state: unknown): number {
  if (typeof state === 'number') return BOXED_NUMBER_BYTES;
  if (typeof state !== 'object' || state === null) return 0;
  if (isTypedArray(state)) return TYPED_ARRAY_BYTES + state.byteLength;
  let bytes = OBJECT_BYTES;
  for (const [field, value] of Object.entries(state)) {
    bytes += POINTER_BYTES + (field === 'options' ? 0 : sizeInBytes(value));
  }
  return bytes;
}

/**
 * Moves the typed arrays of these states into one buffer. A buffer of its own costs each array about 250 bytes, and
 * scatters it in memory. Nothing else may hold on to the arrays, not even a `#private` field.
 */
export function pack(...states: object[]): void {
  const places: { owner: Fields; field: string; array: TypedArray; offset: number }[] = [];
  let bytes = 0;
  const visit = (owner: Fields): void => {
    for (const [field, value] of Object.entries(owner)) {
      if (field === 'options' || typeof value !== 'object' || value === null) continue;
      if (isTypedArray(value)) {
        places.push({ owner, field, array: value, offset: bytes });
        bytes += Math.ceil(value.byteLength / POINTER_BYTES) * POINTER_BYTES;
      } else visit(value as Fields);
    }
  };
  for (const state of states) visit(state as Fields);
  if (places.length < 2) return;
  const buffer = new ArrayBuffer(bytes);
  for (const { owner, field, array, offset } of places) {
    const view = new (array.constructor as Float64ArrayConstructor)(buffer, offset, array.length);
    view.set(array);
    owner[field] = view;
  }
}

export function isTypedArray(value: unknown): value is TypedArray {
  return ArrayBuffer.isView(value);
}

function isPrimitive(value: unknown): value is number | boolean | string | null {
  return value === null || typeof value === 'number' || typeof value === 'boolean' || typeof value === 'string';
}

function savedFields(state: object): string[] {
  return Object.keys(state).filter((field) => field !== 'options' && field !== 'scratch');
}

/** The fields of an object, or the items of an array, that are saved. */
export function stateEntries(state: object): [field: string, value: unknown][] {
  return savedFields(state).map((field) => [field, (state as Fields)[field]]);
}

function copy(value: unknown, path: string): Snapshot {
  if (isPrimitive(value)) return value;
  if (isTypedArray(value)) return value.slice();
  if (Array.isArray(value)) return value.map((item) => copy(item, path));
  if (typeof value !== 'object' || Symbol.iterator in value) throw new TypeError(`${path} is not plain state`);
  const fields: Record<string, Snapshot> = {};
  for (const field of savedFields(value)) fields[field] = copy((value as Fields)[field], field);
  return fields;
}

function checkShape(target: unknown, saved: unknown, path: string): void {
  if (!hasSameOutline(target, saved)) throw new SnapshotMismatch(`the saved state does not fit ${path}`);
  if (isPrimitive(target) || isTypedArray(target)) return;
  for (const field of savedFields(target as object)) {
    checkShape((target as Fields)[field], (saved as Fields)[field], `${path}.${field}`);
  }
}

function hasSameOutline(target: unknown, saved: unknown): boolean {
  if (isPrimitive(target))
    return isPrimitive(saved) && (target === null || saved === null || typeof target === typeof saved);
  if (isTypedArray(target)) {
    return (
      isTypedArray(saved) && saved[Symbol.toStringTag] === target[Symbol.toStringTag] && saved.length === target.length
    );
  }
  if (Array.isArray(target)) return Array.isArray(saved) && saved.length === target.length;
  return typeof saved === 'object' && saved !== null;
}

function fill(target: object, saved: Snapshot): void {
  if (isTypedArray(target)) {
    target.set(saved as TypedArray);
    return;
  }
  for (const field of savedFields(target)) {
    const value = (saved as Record<string, Snapshot>)[field];
    if (isPrimitive(value)) (target as Fields)[field] = value;
    else fill((target as Fields)[field] as object, value);
  }
}
