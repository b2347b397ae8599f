import { mqttOutput } from './mqtt.js';
import type { OutputDefinition } from './output.js';
import { stdoutOutput } from './stdout.js';

/** By the `type` in the config. */
export const OUTPUTS: Readonly<Record<string, OutputDefinition>> = {
  mqtt: mqttOutput,
  stdout: stdoutOutput,
};
