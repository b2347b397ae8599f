import type { InputDefinition } from './input.js';
import { modbusInput } from './modbus/index.js';
import { mqttInput } from './mqtt.js';
import { serialInput } from './serial.js';

/** By the `type` in the config. */
export const INPUTS: Readonly<Record<string, InputDefinition>> = {
  mqtt: mqttInput,
  serial: serialInput,
  modbus: modbusInput,
};
