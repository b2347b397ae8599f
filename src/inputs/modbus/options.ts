import * as z from 'zod';
import { LIMITS } from '../../core/limits.js';
import { durationSchema } from '../../core/quantities.js';
import { signalShape } from '../../formats/options.js';
import { serialPortShape } from '../../links/serial-link.js';
import { REGISTER_TYPES, widthOf } from './registers.js';

const LONGEST_WAIT_MS = 86_400_000;
const nameSchema = z.string().min(1).max(LIMITS.nameLength);
const orderSchema = z.enum(['ABCD', 'CDAB', 'BADC', 'DCBA']);

function waitSchema(leastMs: number): typeof durationSchema {
  return durationSchema.refine((ms) => ms >= leastMs && ms <= LONGEST_WAIT_MS, `expected ${leastMs}ms to 1d`);
}

function hasDistinctNames(items: readonly { name: string }[]): boolean {
  return new Set(items.map(({ name }) => name)).size === items.length;
}

const registerSchema = z
  .strictObject({
    name: nameSchema.describe("The signal's name."),
    address: z.int().min(0).max(0xffff).describe("From 0, as on the wire: a manual's 30001 or 40001 is 0."),
    table: z
      .enum(['holding', 'input', 'coil', 'discrete'])
      .default('holding')
      .describe('Read with function 3, 4, 1 or 2.'),
    type: z.enum(REGISTER_TYPES).default('uint16').describe('Not used for coils and discrete inputs.'),
    order: orderSchema.optional().describe("In place of the device's `order`."),
    bit: z.int().min(0).max(15).optional().describe('Takes one bit of a `uint16` as on/off. 0 is the lowest.'),
    missing: z
      .array(z.number())
      .optional()
      .describe('Raw values that mean a failed read. Default: the largest of an integer type, and the most negative.'),
    ...signalShape,
  })
  .refine((register) => register.bit === undefined || register.type === 'uint16', {
    path: ['bit'],
    error: 'needs the type uint16',
  })
  .refine((register) => register.address + widthOf(register) <= 0x10000, {
    path: ['address'],
    error: 'leaves no room for this type',
  });

const deviceSchema = z.strictObject({
  name: nameSchema.describe("The device's name in alerts."),
  unitId: z.int().min(0).max(255).default(1).describe('Its address on the bus.'),
  order: orderSchema.default('ABCD').describe('The order of bytes, A being the highest. `CDAB` swaps the words.'),
  registers: z
    .array(registerSchema)
    .min(1)
    .max(LIMITS.fieldsPerMessage)
    .refine(hasDistinctNames, 'two registers have the same name')
    .describe('What to read. Adjacent addresses are read in one request.'),
});

export const modbusSchema = z
  .strictObject({
    type: z.literal('modbus'),
    host: z
      .string()
      .regex(/^[\w.:%-]+$/, 'expected a host name or address')
      .optional()
      .describe('For Modbus TCP.'),
    port: z.int().min(1).max(0xffff).default(502).describe('The TCP port.'),
    rtuOverTcp: z.boolean().default(false).describe('For converters that pass RTU frames through TCP unchanged.'),
    ...serialPortShape,
    path: serialPortShape.path.optional().describe('The serial port, for Modbus RTU.'),
    every: waitSchema(10).prefault('10s').describe('How often each device is read.'),
    timeout: waitSchema(10).prefault('1s').describe('How long to wait for an answer.'),
    retries: z
      .int()
      .min(0)
      .max(10)
      .default(2)
      .describe('How many more tries after no answer, a damaged one, or "busy".'),
    pause: waitSchema(0).prefault(0).describe('Extra quiet between requests, which some meters need.'),
    devices: z
      .array(deviceSchema)
      .min(1)
      .refine(hasDistinctNames, 'two devices have the same name')
      .describe('The devices on this bus or behind this host.'),
  })
  .refine(({ host, path }) => (host === undefined) !== (path === undefined), {
    error: 'needs either `path` (Modbus RTU) or `host` (Modbus TCP)',
  })
  .refine(({ host }) => !/^[^:]*:\d+$/.test(host ?? ''), { path: ['host'], error: 'give the port as `port`' })
  .describe('Registers polled over Modbus RTU or TCP. Nothing is ever written.');

export type ModbusOptions = z.output<typeof modbusSchema>;
export type ModbusDevice = z.output<typeof deviceSchema>;
