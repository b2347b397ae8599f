import * as z from 'zod';
import { SEVERITIES } from '../core/alert.js';
import { routingShape } from '../outputs/routing.js';

const topicSchema = z
  .string()
  .regex(/^(?=.{1,256}$)[^/+#\p{Cc}]+(?:\/[^/+#\p{Cc}]+)*$/u, 'expected a topic without +, # or a final /');

const options = z.strictObject({
  prefix: topicSchema.default('homeassistant').describe("Home Assistant's discovery prefix."),
  statusTopic: topicSchema.default('homeassistant/status').describe('Where Home Assistant says `online` as it starts.'),
  minSeverity: z.enum(SEVERITIES).default('warning').describe('Milder incidents are not shown as a problem.'),
  devices: routingShape.devices.describe('Patterns of the devices to show. Default: all.'),
  exceptDevices: routingShape.exceptDevices,
});

export type HomeAssistantOptions = z.output<typeof options>;

export const homeAssistantSchema = z
  .union([z.boolean(), options])
  .transform((given) => (given === true ? options.parse({}) : given))
  .optional()
  .describe('Shows each device in Home Assistant, by MQTT discovery. See [outputs](outputs.md#home-assistant).');
