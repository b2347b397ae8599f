/** The fixed first layer. A network this small learns much sooner from differences than from the readings themselves. */
import { clamp } from '../context-window.js';
import { CONTEXT_LENGTH } from './examples.js';

const CHANGES = CONTEXT_LENGTH - 1;
const LEVELS = 17;
const [CHANGE_GAIN, LEVEL_GAIN, SIZE_GAIN] = [0.5, 0.25, 3];

/** Every change and the latest levels, newest first, each cut off at the bound. */
export const LINEAR_FEATURES = CHANGES + LEVELS;
export const LINEAR_BOUND = 4;
/** The sizes of the latest changes, squashed into [0, 1), which tell how noisy the signal is just now. */
export const SIZE_FEATURES = 16;
export const FEATURES = LINEAR_FEATURES + SIZE_FEATURES;

/** The features before they are cut off or squashed. This is linear, so the ONNX file holds it as a matrix. */
export function project(context: ArrayLike<number>, features: Float64Array): void {
  for (let age = 0; age < CHANGES; age++) {
    const level = context[CHANGES - age];
    const change = level - context[CHANGES - age - 1];
    features[age] = CHANGE_GAIN * change;
    if (age < LEVELS) features[CHANGES + age] = LEVEL_GAIN * level;
    if (age < SIZE_FEATURES) features[LINEAR_FEATURES + age] = SIZE_GAIN * change;
  }
}

export function featuresOf(context: ArrayLike<number>, features: Float64Array): void {
  project(context, features);
  for (let at = 0; at < LINEAR_FEATURES; at++) features[at] = clamp(features[at], LINEAR_BOUND);
  for (let at = LINEAR_FEATURES; at < FEATURES; at++) features[at] = 1 - 1 / (1 + Math.abs(features[at]));
}
