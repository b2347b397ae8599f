import { alertmanagerOutput } from './alertmanager.js';
import { discordOutput } from './discord.js';
import { emailOutput } from './email.js';
import { mqttOutput } from './mqtt.js';
import { ntfyOutput } from './ntfy.js';
import type { OutputDefinition } from './output.js';
import { slackOutput } from './slack.js';
import { stdoutOutput } from './stdout.js';
import { telegramOutput } from './telegram.js';
import { webhookOutput } from './webhook.js';

/** By the `type` in the config. */
export const OUTPUTS: Readonly<Record<string, OutputDefinition>> = {
  mqtt: mqttOutput,
  stdout: stdoutOutput,
  webhook: webhookOutput,
  ntfy: ntfyOutput,
  slack: slackOutput,
  discord: discordOutput,
  telegram: telegramOutput,
  email: emailOutput,
  alertmanager: alertmanagerOutput,
};
