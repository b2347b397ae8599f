import { alertmanagerOutput } from './alertmanager.js';
import { mqttOutput } from './mqtt.js';
import { ntfyOutput } from './ntfy.js';
import type { OutputDefinition } from './output.js';
import { stdoutOutput } from './stdout.js';
import { webhookOutput } from './webhook.js';

/** By the `type` in the config. */
export const OUTPUTS: Readonly<Record<string, OutputDefinition>> = {
  mqtt: mqttOutput,
  stdout: stdoutOutput,
  webhook: webhookOutput,
  ntfy: ntfyOutput,
  alertmanager: alertmanagerOutput,
};
